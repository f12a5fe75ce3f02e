import { oneLine, SECOND } from "../../support/index.ts";
import type { ReplyProgress } from "../model.ts";
import { type ErrorBody, readErrorBody } from "./error-body.ts";
import { type FailureKind, impliedStatus, kindOfCode, kindOfFailure } from "./failure-kind.ts";

/** A call that gave no whole reply. */
export class ModelFailure extends Error {
  status?: number;
  codes: string[] = [];
  /** How long the provider asked us to wait. */
  waitMs?: number;
  /** Whether this is a usage limit that resets by itself, and so is waited for as long as the wall clock cap allows. */
  isUsageLimit = false;
  /**
   * Whether the failure interrupted an agent's turn that had made progress, which means any earlier outage had ended.
   */
  afterWork = false;
  /** The request parameter that the provider named as the cause. */
  param?: string;
  /** How far the reply had come. Absent when the model cannot have begun, so that nothing is owed. */
  progress?: ReplyProgress;

  constructor(
    readonly kind: FailureKind,
    message: string,
  ) {
    super(message);
  }

  /** Whether the provider found fault with the request's content, in a way that has no kind of its own. */
  get isBadRequest(): boolean {
    return this.kind === "rejected" && (this.status === 400 || this.status === 422);
  }
}

export type ResponseHeaders = Record<string, string | string[] | undefined>;

function statedWait(headers: ResponseHeaders, { details }: ErrorBody, now: number): number | undefined {
  const header = (name: string): string => [headers[name] ?? ""].flat()[0]?.trim() ?? "";
  const number = (text: unknown): number =>
    /^\d+(\.\d+)?s?$/.test(String(text)) ? Number.parseFloat(String(text)) : Number.NaN;
  const waits = [
    number(header("retry-after-ms")),
    number(header("retry-after")) * SECOND,
    /[a-z]/i.test(header("retry-after")) ? Date.parse(header("retry-after")) - now : Number.NaN,
    ...details.map(({ retryDelay }) => number(retryDelay) * SECOND),
  ];
  const wait = waits.find(Number.isFinite);
  return wait === undefined ? undefined : Math.max(0, wait);
}

/** Classifies an error by its typed fields, then by its status and text. Without a status, it came inside a 200. */
export function failureOf(body: unknown, status?: number, headers: ResponseHeaders = {}, now = 0): ModelFailure {
  const error = readErrorBody(body);
  const effective = status ?? impliedStatus(error);
  const waitMs = statedWait(headers, error, now);
  const said = error.shown + (headers.location ? ` moved to ${headers.location}` : "");
  const failure = new ModelFailure(
    kindOfFailure(effective, error, waitMs !== undefined),
    `${status ? `HTTP ${status}` : "an error inside the reply"}: ${said}`,
  );
  return Object.assign(failure, { status: effective, waitMs, codes: error.codes, param: error.param });
}

/** The failure that a reply's finish reason indicates, if any. `said` is the provider's explanation. */
export function failureOfEnding(reason: string, said = ""): ModelFailure | undefined {
  const kind = kindOfCode(reason);
  const message = `the reply ended in ${oneLine(reason, 80)}${said.trim() && `: ${oneLine(said, 1000)}`}`;
  return kind && Object.assign(new ModelFailure(kind, message), { status: 200 });
}
