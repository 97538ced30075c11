// Follows the server's state, and finds the server again after it has been restarted.

import { labels, receive, send } from "./labels.js";
import { fetchPieces, forgetMap } from "./map.js";
import { getJson, tab, token, useToken } from "./server.js";
import { changed, state } from "./state.js";

const GONE =
  "The server has stopped. Run the same command again and open the address that it prints. This tab then goes on too.";

export async function follow(onNews) {
  // Only tabs of this very address can hear each other. A new one passes on the new server's token.
  const tabs = new BroadcastChannel("hsiexp label");
  tabs.onmessage = ({ data }) => data.identity === state.scene.identity && useToken(data.token);
  tabs.postMessage({ identity: state.scene.identity, token });

  let known = null; // the token of the server that the counts belong to
  for (;;) {
    try {
      const isNew = known !== token;
      if (isNew) forgetMap();
      known = token;
      const count = isNew || state.outage ? -1 : state.news.count;
      const revision = labels.saved?.token === token ? labels.saved.revision : -1;
      const news = await getJson("news", { count, revision, tab });
      if (news.labels) receive(news.labels);
      changed({ news, outage: null });
      onNews();
      send();
      await fetchPieces(news.map);
    } catch {
      changed({ outage: GONE });
      await new Promise((resume) => setTimeout(resume, 500));
    }
  }
}
