import { expect, test } from "vitest";
import { isTest } from "../../src/project/file-kinds.ts";
import { lacksOnlyAName } from "../../src/results/missing-names.ts";
import { expectMissingNamesTold, MISSING_NAME_RUNS, read, recorded } from "../kit/runners.ts";

test.each(Object.keys(MISSING_NAME_RUNS))("in %s, a missing name is told from a fault that was caught", (name) => {
  expectMissingNamesTold(read(recorded(name)).tests);
});

test.each([
  ["TypeError: (0 , __vi_import_0__.half) is not a function\n ❯ test/half.test.ts:4:10", true],
  ["Property `half` does not exist in the provided object", true],
  ["NoMethodError: undefined method `half' for Lib:Module\n./spec/half_spec.rb:4:in `block'", true],
  ["NoMethodError: undefined method `size' for nil", false],
  ["Error: Call to undefined function half()\ntests/HalfTest.php:9", true],
  ["java.lang.NoSuchMethodError: Lib.half\n at HalfTest.halves(HalfTest.java:9)", true],
  ["test/half.test.sh: 1: half: not found", true],
  ["E   AttributeError: 'NoneType' object has no attribute 'size'\ntest_half.py:3: AttributeError", false],
  ["ReferenceError: totl is not defined\n at total (src/price.js:2:3)\n at test/price.test.js:4:1", false],
  ['expect(received).toThrow()\n> 4 |  expect(run).toThrow("x is not a function");', false],
])("%j lacks only a name: %s", (message, expected) => {
  expect(lacksOnlyAName(message, { isTest, added: [] })).toBe(expected);
});
