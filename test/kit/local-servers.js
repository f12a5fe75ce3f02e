// The real Ollama and llama.cpp on loopback, with an empty home and models that gguf.js writes.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { delimiter, join } from "node:path";
import { onTestFinished } from "vitest";
import { GO_TEMPLATE, writeModel } from "./gguf.js";
import { ROOT, scratch, until } from "./project.ts";

/** From the PATH, or else from conda-forge. Each gets a folder of its own, since their copies of ggml clash. */
export function installed(program, name) {
  const prefix = join(ROOT, ".cache", name);
  const find = () =>
    [...process.env.PATH.split(delimiter), join(prefix, "bin")].map((folder) => join(folder, program)).find(existsSync);
  const spec = process.platform === "linux" ? `${name}=*=cpu*` : name;
  try {
    if (!find()) execFileSync("micromamba", ["create", "--yes", "--quiet", "-p", prefix, "-c", "conda-forge", spec]);
  } catch (cause) {
    throw new Error(`Put ${program} on the PATH, or micromamba to install it.`, { cause });
  }
  return find();
}

async function freePort() {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  return port;
}

async function start(program, args, env, readyAt) {
  const server = spawn(program, args, { env, stdio: "ignore" });
  onTestFinished(() => server.kill() && once(server, "exit"));
  await until(() =>
    fetch(readyAt).then(
      ({ ok }) => ok,
      () => false,
    ),
  );
}

/** `models` gives by name the arguments of `writeModel`. Without a `window`, Ollama takes its own default. */
export async function ollama(models, window) {
  const [program, home, host] = [installed("ollama", "ollama"), scratch(), `127.0.0.1:${await freePort()}`];
  const env = {
    HOME: home,
    OLLAMA_HOST: host,
    OLLAMA_NO_CLOUD: "1",
    ...(window && { OLLAMA_CONTEXT_LENGTH: String(window) }),
  };
  await start(program, ["serve"], env, `http://${host}/api/version`);
  for (const [name, model] of Object.entries(models)) {
    writeModel(join(home, "model.gguf"), ...model);
    writeFileSync(
      join(home, "Modelfile"),
      `FROM ./model.gguf\nTEMPLATE """${GO_TEMPLATE}"""\nPARAMETER num_thread 1\n`,
    );
    execFileSync(program, ["create", name], { cwd: home, env, stdio: "pipe" });
  }
  return `http://${host}`;
}

export async function llamaCpp(model, window) {
  const [program, home, port] = [installed("llama-server", "llama.cpp"), scratch(), await freePort()];
  writeModel(join(home, "model.gguf"), ...model);
  const args = `--model ${home}/model.gguf --host 127.0.0.1 --port ${port} --ctx-size ${window} --threads 1 --jinja --offline`;
  await start(program, args.split(" "), { HOME: home }, `http://127.0.0.1:${port}/health`);
  return `http://127.0.0.1:${port}`;
}
