// What the scripted model can answer, as data that dialects.js puts on the wire.

export const call = (name, args, more = {}) => ({ name, args, ...more });
export const calls = (...list) => ({ calls: list });
export const say = (text) => ({ text });
export const nothing = () => ({});
export const hang = () => ({ raw: () => {} });
export const refuse = (status, error = {}, headers = {}) => ({
  raw: (response) =>
    response
      .writeHead(status, { "content-type": "application/json", ...headers })
      .end(JSON.stringify(Array.isArray(error) ? error : { error: { message: `status ${status}`, ...error } })),
});
/** These exact events, each an object or a line. */
export const stream = (...events) => ({
  raw: (response) => response.writeHead(200, { "content-type": "text/event-stream" }).end(events.map(frame).join("")),
});
export const frame = (event) =>
  typeof event === "string"
    ? `${event}\n\n`
    : `${event.type ? `event: ${event.type}\n` : ""}data: ${JSON.stringify(event)}\n\n`;

export const bash = (command, more = {}) => calls(call("bash", { command, ...more }));
export const read = (path) => calls(call("read_file", { path }));
export const write = (path, content = `${path}\n`) => calls(call("write_file", { path, content }));
export const CASE = { summary: "Did the work.", ac_coverage: [{ criterion: "It works", addressed_by: "the file" }] };
export const submit = (more = {}) => calls(call("submit_case", { ...CASE, ...more }));
export const block = (question) => calls(call("report_blocker", { question }));

export const verdict = (args) => calls(call("submit_verdict", { concern: "Looked closely.", evidence: [], ...args }));
export const accept = () => verdict({ verdict: "accept" });
export const reject = (next_step = "Try again.") =>
  verdict({ verdict: "reject", rejection_category: "acceptance_gap", next_step });

/** Writes a file named after the task, then submits. */
export const diligent = ({ task, turn }) => (turn === 0 ? write(`${task}.txt`) : submit());
/** Keeps making new edits and never submits. */
export const endless = ({ task, nth }) => write(`${task}-draft-${nth}.txt`);
/** Gives these replies to a task's first calls, then hands over. */
export const inOrder =
  (replies, then = () => submit()) =>
  (request) =>
    replies[request.nth] ?? then(request);
/** Behaves one way on one task, and diligently on the rest. */
export const on = (task, behaviour) => (request) => (request.task === task ? behaviour : diligent)(request);

/** A command that edits a file in place, in the one spelling that GNU's sed and BSD's share. */
export const sed = (script, file) => `sed -i.old '${script}' ${file} && rm ${file}.old`;
