// node run.mjs FIRMWARE FOLDER: run measure_frames.py on FOLDER/frames, with real ulab.
import { readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { loadMicroPython } from "@micropython/micropython-webassembly-pyscript/micropython.mjs";

const [firmware, folder] = process.argv.slice(2);
const url = createRequire(import.meta.url).resolve(
  "@micropython/micropython-webassembly-pyscript/micropython-ulab.wasm",
);
const python = await loadMicroPython({ url, heapsize: 64 << 20 });

python.FS.mkdir("/detector");
for (const name of ["__init__", "layout", "logarithm", "spectrum_ulab"]) {
  // This build has no viper. The logarithm, the kernel's only viper call, runs as plain Python.
  const source = readFileSync(`${firmware}/detector/${name}.py`, "utf8");
  python.FS.writeFile(`/detector/${name}.py`, source.replaceAll("@micropython.viper", ""));
}
python.FS.writeFile("/frames", readFileSync(`${folder}/frames`));
python.runPython(readFileSync(new URL("measure_frames.py", import.meta.url), "utf8"));
writeFileSync(`${folder}/shares`, python.FS.readFile("/shares"));
