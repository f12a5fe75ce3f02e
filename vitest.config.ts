import { defineConfig } from "vitest/config";

const project = (name: string, include: string, exclude: string[] = []) => ({
  test: { name, include: [include], exclude, testTimeout: 240_000, setupFiles: ["test/kit/environment.ts"] },
});

export default defineConfig({
  test: {
    maxWorkers: 3,
    projects: [
      project("quick", "test/**/*.test.ts", ["test/slow/**"]),
      project("install", "test/slow/install.test.ts"),
    ],
  },
});
