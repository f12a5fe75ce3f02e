import * as z from "zod";

/** A path on the app's own origin. A browser reads a second slash, or a backslash, as the start of another host. */
export const pagePathSchema = z
  .string()
  .regex(/^\/(?!\/)[^\s\\]{0,300}$/, 'give a path that starts with one slash, such as "/cart"');
