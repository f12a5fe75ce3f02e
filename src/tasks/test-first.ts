// Finds the tasks whose own words say that their tests must fail.

const SAYS_MUST_FAIL = new RegExp(
  [
    /\b(write|add|create)\b( (?!for\b|to\b)[\w-]+){0,3} failing( [\w-]+)? (tests?|specs?)\b/,
    /\b(tests?|specs?|they|it) (must|should|will|(is|are) (expected|meant) to)( be written and| all| still)? fail(\W*$|\s*[.,;:)(*]| (first|before|until|initially|at first|for now)\b)/,
    /\b(ensure|verify|confirm|make sure|watch|see)( that)? (it|they|them|the( new)? tests?) fails?(\W*$|\s*[.,;:)(*]| (first|before|until|initially)\b)/,
    /\bred phase\b|\(red\)|\[red\]|^\W*red:/,
  ]
    .map(({ source }) => source)
    .join("|"),
  "im",
);
/** A task that goes on to make its tests pass is complete by itself. */
const GOES_ON =
  /\b(make|until|verify|ensure|confirm|check)( that| sure)? (it|them|they|(the|all)( new)? tests?)( now)? pass(es)?\b|\b(then|and) (implement|fix)\b|^[\W\d]*(step \d+\W*)?(implement|fix|write (the )?(minimal )?implementation)\b|\bgreen( phase\b|:)|\bExpected: PASS/im;

/** `around` is the text of the headings above the task. It counts only if the task's title is about tests. */
export function saysTestsMustFail(title: string, details: string, around = ""): boolean {
  const own = `${title}\n${details}`;
  if (!/\b(test|spec)s?\b/i.test(own) || GOES_ON.test(own)) return false;
  return SAYS_MUST_FAIL.test(own) || (/\b(test|spec)s?\b/i.test(title) && SAYS_MUST_FAIL.test(around));
}
