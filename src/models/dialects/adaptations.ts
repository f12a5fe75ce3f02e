import type { ModelFailure } from "../failures/failure.ts";
import { OUTPUT_LIMIT } from "../failures/failure-kind.ts";

/** No model's limit is lower, so a refusal below this has another cause. */
const LOWEST_CEILING = 1024;

/** The parameters and features that one endpoint has refused. They are remembered, so each refusal costs one call. */
export class Adaptations {
  private readonly made = new Set<string>();
  private ceiling = Number.POSITIVE_INFINITY;

  /** Changes with each adaptation. */
  get version(): string {
    return `${this.made.size} ${this.ceiling}`;
  }

  has(name: string): boolean {
    return this.made.has(name);
  }

  /** Records an adaptation, and returns whether it is new. */
  make(name: string): boolean {
    return !this.made.has(name) && Boolean(this.made.add(name));
  }

  /** The optional parameters that the endpoint has not refused. */
  allowed<T extends object>(parameters: T): Partial<T> {
    const kept = Object.entries(parameters).filter(([name, value]) => value !== undefined && !this.made.has(name));
    return Object.fromEntries(kept) as Partial<T>;
  }

  /** Drops the first of these parameters that the failure names. */
  drop(failure: ModelFailure, sent: string[]): boolean {
    return sent.some((name) => failureNames(failure, name) && this.make(name));
  }

  limit(asked: number): number {
    return Math.min(asked, this.ceiling);
  }

  /** Lowers a refused output limit to the highest smaller number in the error message, or else to half. */
  lowerLimit(failure: ModelFailure, sent: number): boolean {
    if (sent <= LOWEST_CEILING) return false;
    const stated = (failure.message.match(/\b\d{4,}\b/g) ?? [])
      .map(Number)
      .filter((value) => value >= LOWEST_CEILING && value < sent);
    this.ceiling = stated.length > 0 ? Math.max(...stated) : Math.floor(sent / 2);
    return true;
  }
}

export function failureNames({ param, message }: ModelFailure, parameter: string): boolean {
  return new RegExp(`\\b${parameter}\\b`, "i").test(param ?? message);
}

export function namesOutputLimit({ param, message }: ModelFailure): boolean {
  return OUTPUT_LIMIT.test(param ?? message);
}

/** Whether the endpoint rejects signed or encrypted ("sealed") reasoning, such as another account's. */
export function cannotUnseal({ message, codes }: ModelFailure): boolean {
  return /signature|encrypted.content|decrypt|redacted_thinking. block|type .reasoning\b|thinking.*(bound|modified|prefix)/i.test(
    [message, ...codes].join(" "),
  );
}

/** Whether the endpoint complains that this part of an earlier turn is missing. */
export function failureDemands({ message }: ModelFailure, part: RegExp): boolean {
  return (
    part.test(message) &&
    /must (be (passed|provided|sent|included|present)|(have|include|contain))|missing|required/i.test(message)
  );
}
