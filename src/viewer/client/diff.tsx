import type { JSX } from "preact";
import { Fold } from "./parts.tsx";

const LINE_CLASSES: Record<string, string> = { "+": "added", "-": "removed", "@": "hunk" };
const FILES_OPEN = 6;

export function DiffBlock({ text }: { text: string }): JSX.Element {
  const files = text.split(/(?<=\n)(?=diff --git )/);
  return (
    <>
      {files.map((patch) => {
        const [header = "", ...rest] = patch.replace(/\n$/, "").split("\n");
        const lines = rest.slice(
          Math.max(
            0,
            rest.findIndex((line) => line.startsWith("@@")),
          ),
        );
        const count = (sign: string): number => lines.filter((line) => line.startsWith(sign)).length;
        const label = (
          <>
            <code>{header.replace(/^diff --git .* "?b\//, "")}</code> +{count("+")} −{count("-")}
          </>
        );
        return (
          <Fold key={header} label={label} open={files.length <= FILES_OPEN && lines.length < 400}>
            <pre class="diff">
              {lines.map((line, index) => (
                <span key={index} class={LINE_CLASSES[line.charAt(0)]}>{`${line}\n`}</span>
              ))}
            </pre>
          </Fold>
        );
      })}
    </>
  );
}
