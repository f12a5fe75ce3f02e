import { test } from "vitest";
import { liveWeek } from "../kit/week.ts";

test.each([1, 2, 12, 15])("the manual's promises are kept through the week of seed %i", liveWeek);
