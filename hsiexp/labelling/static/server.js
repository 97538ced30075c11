// Requests to the server.

export class Refusal extends Error {}

export const tab = crypto.randomUUID();
export let token = new URLSearchParams(location.search).get("token");

export function useToken(other) {
  token = other;
  history.replaceState(null, "", `/?token=${token}`);
}

// Throws a Refusal if the server has said no, and another error if it is gone or is not ours any more.
async function request(name, query, options) {
  const response = await fetch(`/${token}/api/${name}?${new URLSearchParams(query)}`, options);
  if (response.ok) return response;
  const text = await response.text();
  throw [403, 404].includes(response.status) ? new Error(text) : new Refusal(text);
}

export const get = (name, query = {}) => request(name, query);
export const getJson = async (name, query) => (await get(name, query)).json();

export async function post(name, value = null) {
  const body = JSON.stringify(value);
  const keepalive = body.length < 30000; // such a request outlives a closed tab, but must be small
  return (await request(name, { tab }, { method: "POST", body, keepalive })).json();
}
