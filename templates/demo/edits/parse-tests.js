import assert from "node:assert/strict";
import { test } from "node:test";
import { parseAmount } from "../src/parse.js";

test("reads dollars as whole cents", () => {
  assert.equal(parseAmount("$19.99"), 1999);
  assert.equal(parseAmount("7"), 700);
});

test("refuses anything else", () => {
  assert.throws(() => parseAmount("lots"), /Not an amount/);
});
