// Asking the server. Every request carries the token that is in the page's address.

const TOKEN = new URLSearchParams(location.search).get("token") ?? "";

async function ask(name, query = {}, body = undefined) {
  const sent = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(`api/${name}?${new URLSearchParams({ ...query, token: TOKEN })}`, sent);
  if (response.status === 403) throw new Error("Another server has taken this port.");
  if (response.status === 410) throw new Error("Another project has been opened.");
  return response.json();
}
