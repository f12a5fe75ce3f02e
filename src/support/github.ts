/** The most characters that GitHub accepts in a pull request's body. */
export const LONGEST_BODY = 65_536;
