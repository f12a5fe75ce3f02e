import { serve } from "./model.ts";

export async function webhook(status = () => 200) {
  const self = { got: [], tries: 0, status, types: () => self.got.map(({ type }) => type) };
  const { url } = await serve((_, response, body) => {
    const code = self.status(++self.tries);
    if (code === 200) self.got.push(JSON.parse(body));
    if (code) response.writeHead(code).end();
  });
  return Object.assign(self, { url: `${url}/hooks/private-path` });
}
