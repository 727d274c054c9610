// Sends a journey's updates, and keeps those that cannot be sent until there is a signal again.

import type { Client } from "openapi-fetch";
import type { paths, ProblemDetails, Progress, Update } from "./schema.js";

/** The most updates that the service takes in one list. */
const MOST_IN_A_LIST = 2000;

/** A vehicle's link to one journey. */
export class JourneyLink {
  /** The latest answer, if there has been one. */
  progress: Progress | undefined;
  readonly id: string;
  readonly #client: Client<paths, "application/json" | "application/problem+json">;
  readonly #unsent = new Set<Update>();

  constructor(client: Client<paths, "application/json" | "application/problem+json">, id: string) {
    this.#client = client;
    this.id = id;
  }

  /** How many updates wait for a signal. While there are any, `progress` is out of date. */
  get unsent(): number {
    return this.#unsent.size;
  }

  /** Sends this update with any that wait. Throws if the service refuses one for good. */
  async update(update: Update): Promise<Progress | undefined> {
    // With its own time, an update counts once however often it is sent.
    this.#unsent.add({ ...update, at: update.at ?? new Date().toISOString() });
    while (this.#unsent.size > 0) {
      const body = [...this.#unsent].slice(0, MOST_IN_A_LIST);
      const answer = await this.#client
        .POST("/v1/journeys/{id}/updates", { params: { path: { id: this.id } }, body })
        .catch(() => undefined);
      if (!answer || answer.response.status === 429 || answer.response.status >= 500) break;
      const done = answer.error ? refused(body, answer.error) : body;
      for (const each of done) this.#unsent.delete(each);
      if (answer.error) throw new Error(answer.error.detail, { cause: answer.error });
      this.progress = answer.data;
    }
    return this.progress;
  }
}

/** The updates that a problem's pointers name. The others may be sent again. */
function refused(updates: Update[], problem: ProblemDetails): Update[] {
  const places = (problem.errors ?? []).map((error) => error.pointer.split("/")[1]);
  const named = updates.filter((_, place) => places.includes(String(place)));
  return named.length > 0 || problem.code === "unauthorized" ? named : updates;
}
