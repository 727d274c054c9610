// A typed client for Tankplan: openapi-fetch, with the types that are generated from the OpenAPI document.

import createClient, { type Client, type ClientOptions } from "openapi-fetch";
import type { paths, Plan } from "./schema.js";

export { JourneyLink } from "./journey.js";
export type * from "./schema.js";
export type Fuel = Plan["fuel"];

// Leaving out GeoJSON, GPX and CSV makes the answer to a trip a plain `Plan`.
type MediaType = "application/json" | "application/problem+json";

export type TankplanClient = Client<paths, MediaType>;

export interface TankplanOptions extends ClientOptions {
  /** Where the service is, such as `http://127.0.0.1:8000`. */
  baseUrl: string;
  /** From `tankplan keys add`. A service in which no key has been made needs none. */
  key?: string | undefined;
}

/** Each call resolves to `{ data }` or, when the service refuses, to `{ error }` with the problem's details. */
export function createTankplanClient({ key, ...options }: TankplanOptions): TankplanClient {
  const client = createClient<paths, MediaType>({ bodySerializer: serialize, ...options });
  client.use({
    onRequest({ request }) {
      if (key) request.headers.set("Authorization", `Bearer ${key}`);
    },
  });
  return client;
}

/** One file goes as it is, an import's several as a form, and all else as JSON. */
function serialize(body: unknown): Blob | FormData | string {
  if (body instanceof Blob) return body;
  if (!hasFiles(body)) return JSON.stringify(body);
  const form = new FormData();
  for (const file of body.files) form.append("files", file);
  return form;
}

function hasFiles(body: unknown): body is { files: Blob[] } {
  return typeof body === "object" && body !== null && "files" in body;
}
