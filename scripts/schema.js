// Writes prd.schema.json from the zod schema. A test fails when the two differ.
import { writeFileSync } from "node:fs";
import { build } from "esbuild";

const { outputFiles } = await build({
  entryPoints: ["src/tasks/schema.ts"],
  bundle: true,
  format: "esm",
  write: false,
});
const { jsonSchema } = await import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);
writeFileSync("prd.schema.json", `${JSON.stringify(jsonSchema(), null, 2)}\n`);
