import assert from "node:assert/strict";
import { test } from "node:test";
import { receipt } from "../src/receipt.js";

test("lists each share", () => {
  assert.equal(receipt("$10.01", ["host", "guest"]), "host: $5.01\nguest: $5.00");
});
