import { printable } from "../support/index.ts";
import { FailureMessage } from "./failure-message.ts";
import { isScriptName, isTestFileName } from "./runners/node-rows.ts";
import { emptyListRoom, TestList } from "./test-list.ts";
import type { TestResults } from "./test-results.ts";
import { parseXml, type XmlElement } from "./xml.ts";

/** How pytest, jest-junit and Go's converters mark what did not load. */
const LOAD_FAILURE = /^(collection failure|Test suite failed to run)|\[(build|setup) failed\]/;
const NOT_RUN = /^(notrun|disabled|skipped)$/;

function messageIn({ attributes: { message = "" }, text }: XmlElement): FailureMessage {
  const [firstLine = ""] = message.split("\n");
  const lines = printable(text.includes(firstLine) && text.trim() ? text : `${message}\n${text}`).split("\n");
  const result = new FailureMessage();
  // Pytest prints the whole test before the lines that it marks with an E.
  const gist = lines.some((line) => line.startsWith("E   ")) ? /^(E |> |\S+:\d+: )/ : undefined;
  for (const line of lines) result.add(line, gist);
  return result;
}

function addCase(tests: TestList, { attributes, children }: XmlElement, suites: string[], folder: string): void {
  const { name = "", classname = "", status = "" } = attributes;
  // Node gives every test the class "test", and nests its suites.
  const owners = classname === "test" ? suites : classname && !name.startsWith(classname) ? [classname] : [];
  const fullName = printable([...owners, name].join(" > ")).trim();
  const failure = children.find(({ tag }) => tag === "failure" || tag === "error");
  const skip = children.find(({ tag }) => tag === "skipped");
  if (failure && skip?.attributes.type !== "todo") {
    const said = failure.attributes.message ?? "";
    const isFile = isScriptName(name) && (said === "test failed" || name === classname);
    const isUnloaded = isFile || [said, name, classname].some((text) => LOAD_FAILURE.test(text));
    tests.add(isUnloaded ? "unloaded" : "failed", fullName, messageIn(failure));
  } else if (skip || NOT_RUN.test(status)) tests.add("skipped", fullName);
  else if (classname !== "test" || !isTestFileName(fullName, folder)) tests.add("passed", fullName);
}

function addSuite(tests: TestList, element: XmlElement, around: string[], folder: string): void {
  const { name } = element.attributes;
  const suites = element.tag === "testsuite" && name ? [...around, name] : around;
  for (const child of element.children) {
    if (child.tag === "testcase") addCase(tests, child, suites, folder);
    else if (/^testsuites?$/.test(child.tag)) addSuite(tests, child, suites, folder);
  }
}

/** Undefined if the text is not a JUnit report. `folder` is taken out of names and messages. */
export async function readJUnit(xml: string, folder = ""): Promise<TestResults | undefined> {
  const root = await parseXml(xml);
  if (!root || !/^testsuites?$/.test(root.tag)) return undefined;
  const tests = new TestList(emptyListRoom());
  addSuite(tests, root, [], folder);
  return tests.results(tests.seen, folder);
}
