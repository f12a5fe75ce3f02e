// npm run test:soak. SEED and WEEKS choose other weeks.
import { test } from "vitest";
import { liveWeek } from "../kit/week.ts";

const first = Number(process.env.SEED ?? 1);
const seeds = Array.from({ length: Number(process.env.WEEKS ?? 200) }, (_, index) => first + index);

test.each(seeds)("the manual's promises hold through the week of seed %i", liveWeek);
