// Downloads Python once, and starts workers from it.

// `DOWNLOADS` is filled in by bundle.py. Each file is compressed, since a plain web server will not do that.
export async function download(onProgress) {
  const total = Object.values(DOWNLOADS).reduce((sum, { size }) => sum + size, 0);
  let done = 0;
  const get = async ([name, { path }]) => {
    const response = await fetch(path);
    if (!response.ok) throw new Error(`${path} could not be downloaded`);
    const counter = new TransformStream({
      transform(chunk, onward) {
        onProgress((done += chunk.length) / total);
        onward.enqueue(chunk);
      },
    });
    return [name, await new Response(response.body.pipeThrough(counter).pipeThrough(new DecompressionStream("gzip"))).blob()];
  };
  const files = Object.fromEntries(await Promise.all(Object.entries(DOWNLOADS).map(get)));
  return { ...files, worker: URL.createObjectURL(new Blob([files.worker], { type: "text/javascript" })) };
}

export class Stopped extends Error {}

// One worker, which takes one request at a time. After a failure or a stop, a fresh one takes its place.
export class Python {
  constructor(files) {
    this.files = files;
    this.queue = Promise.resolve();
  }

  start() {
    this.ready ??= (() => {
      this.worker = new Worker(this.files.worker, { type: "module" });
      return this.exchange(this.files);
    })();
    return this.ready;
  }

  exchange(message, onOutput) {
    return new Promise((resolve, reject) => {
      this.reject = reject;
      this.worker.onerror = event => this.stop(new Error(event.message ?? "the worker did not start"));
      this.worker.onmessage = ({ data }) => {
        if (data.bytes) onOutput(data);
        else if (data.failure) this.stop(new Error(data.failure));
        else resolve(data.result);
      };
      this.worker.postMessage(message);
    });
  }

  // A request that takes longer than `seconds` is stopped, with that as the reason.
  ask(request, seconds, onOutput) {
    const asking = this.queue.then(async () => {
      await this.start();
      const timer = setTimeout(() => this.stop(new Stopped(`it took more than ${seconds} seconds`)), seconds * 1000);
      return this.exchange(request, onOutput).finally(() => clearTimeout(timer));
    });
    this.queue = asking.catch(() => {});
    return asking;
  }

  stop(reason) {
    if (!this.ready) return;
    this.worker.terminate();
    this.worker.onmessage = this.ready = null;
    this.reject(reason);
  }
}
