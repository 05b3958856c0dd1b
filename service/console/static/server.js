// Talking to the service. Addresses are relative, so the console also works under a proxy's prefix.

// The service sends a sign of life every 5 s.
const SILENCE_MS = 15000;

export function address(path, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value);
  return given.length ? `${path}?${new URLSearchParams(given)}` : path;
}

export const get = (path, query) => request(address(path, query));
export const post = (path, body) =>
  request(path, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });

async function request(path, options) {
  const response = await fetch(path, options).catch(() => Promise.reject(new Error("the service does not answer")));
  const body = await response.json().catch(() => ({}));
  if (!response.ok) throw new Error(body.error ?? `the service answered ${response.status}`);
  return body;
}

/** Pass on each live state of a scheme, and each loss of contact. */
export function follow(scheme, onState, onLost) {
  let source, watchdog;
  const retryIn = (delay) => {
    clearTimeout(watchdog);
    watchdog = setTimeout(() => {
      onLost();
      connect();
    }, delay);
  };
  function connect() {
    source?.close();
    source = new EventSource(address("api/stream", { scheme }));
    retryIn(SILENCE_MS);
    source.addEventListener("alive", () => retryIn(SILENCE_MS));
    source.addEventListener("state", (event) => {
      retryIn(SILENCE_MS);
      onState(JSON.parse(event.data));
    });
    source.addEventListener("error", () => {
      source.close();
      onLost();
      retryIn(2000);
    });
  }
  connect();
}
