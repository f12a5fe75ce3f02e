import * as z from "zod";

export interface XmlElement {
  tag: string;
  attributes: Partial<Record<string, string>>;
  children: XmlElement[];
  text: string;
}

const Nodes = z.array(z.record(z.string(), z.unknown()));
const Attributes = z.record(z.string(), z.string()).default({});
const ENTITIES: Record<string, string> = { lt: "<", gt: ">", amp: "&", quot: '"', apos: "'" };

/** Only XML's own entities are expanded. One that a document declares could grow without bound. */
function unescaped(text: string): string {
  return text.replace(
    /&(?:(lt|gt|amp|quot|apos)|#(\d{1,7}|x[\da-fA-F]{1,6}));/g,
    (whole, name?: string, digits?: string) => {
      const code = Number(`0${digits}`);
      return ENTITIES[name ?? ""] ?? (code <= 0x10ffff ? String.fromCodePoint(code) : whole);
    },
  );
}

function elementOf(tag: string, content: unknown, attributes?: unknown): XmlElement {
  const pairs = Object.entries(Attributes.parse(attributes)).map(([name, value]) => [name, unescaped(value)]);
  const element: XmlElement = { tag, attributes: Object.fromEntries(pairs), children: [], text: "" };
  for (const { ":@": own, ...node } of Nodes.parse(content)) {
    for (const [name, value] of Object.entries(node)) {
      if (name === "#text") element.text += tag === "#cdata" ? String(value) : unescaped(String(value));
      else if (name === "#cdata") element.text += elementOf(name, value).text;
      else element.children.push(elementOf(name, value, own));
    }
  }
  return element;
}

/** The root of a document. Undefined if it is not well formed, as when its writer was killed. */
export async function parseXml(text: string): Promise<XmlElement | undefined> {
  const xml = text.trimStart();
  if (!xml.startsWith("<")) return undefined;
  const { XMLParser } = await import("fast-xml-parser");
  const parser = new XMLParser({
    preserveOrder: true,
    ignoreAttributes: false,
    attributeNamePrefix: "",
    ignorePiTags: true,
    ignoreDeclaration: true,
    processEntities: false,
    parseTagValue: false,
    trimValues: false,
    cdataPropName: "#cdata",
  });
  try {
    return elementOf("", parser.parse(xml, true)).children[0];
  } catch {
    return undefined;
  }
}
