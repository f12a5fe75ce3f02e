import { test } from "vitest";
import { liveWeek } from "../kit/week.ts";

test.each([1, 2, 3, 4])("the manual's promises hold through the week of seed %i", liveWeek);
