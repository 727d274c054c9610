// The API key: asked for when the service wants one, and kept until the tab closes.

import { byId, fill } from "./dom.js";

const ITEM = "tankplan-key";
const dialog = byId("key-dialog");
let asking = null;

/** A browser that blocks storage, as a vehicle's web view may, keeps the key only until the page is left. */
function stored(use) {
  try {
    return use(sessionStorage);
  } catch {
    return null;
  }
}

let current = stored((storage) => storage.getItem(ITEM)) || null;

export const currentKey = () => current;

function store(key) {
  current = key || null;
  stored((storage) => storage.setItem(ITEM, key));
}

/** For a key that the service has taken. It also answers a question that a slower request has opened meanwhile. */
export function keepKey(key) {
  store(key);
  if (!asking) return;
  byId("key").value = key;
  dialog.close("use");
}

/** Resolves to the key to try, or null. Requests that are refused together share one question. */
export function askForKey(reason, scope = "plan") {
  asking ??= new Promise((resolve) => {
    const field = byId("key");
    fill(byId("key-reason"), reason);
    fill(byId("key-scope"), scope);
    dialog.returnValue = "";
    dialog.showModal();
    dialog.onclose = () => {
      const key = field.value.trim();
      const confirmed = dialog.returnValue === "use";
      if (confirmed && !key) store(key);
      field.value = "";
      asking = null;
      resolve((confirmed && key) || null);
    };
  });
  return asking;
}
