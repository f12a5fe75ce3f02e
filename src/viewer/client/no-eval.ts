// Zod tries to compile code as soon as a schema is made. The page's policy forbids that, and Firefox reports the try.

import * as z from "zod";

z.config({ jitless: true });
