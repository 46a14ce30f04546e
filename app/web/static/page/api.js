// The public HTTP API, which is all that the page knows of the service.

import { h } from "./dom.js";
import { askForKey, currentKey } from "./key.js";
import { go, queryOf } from "./links.js";
import { inPageWords } from "./wording.js";

const POLL_SECONDS = 1;

/** A problem document as an error. */
export class Problem extends Error {
  constructor({ type, title, detail, status, failures, history }) {
    super(inPageWords(detail));
    Object.assign(this, { title, status, failures, history, isCancelled: type === "urn:xtalike:problem:cancelled" });
  }
}

export const collectionPath = (name) => `collections/${encodeURIComponent(name)}`;
export const entryPath = ({ collection, id }) =>
  `${collectionPath(collection)}/structures/${encodeURIComponent(id)}`;
export const jobPath = (id) => `jobs/${encodeURIComponent(id)}`;

async function refusal(response) {
  const { status } = response;
  const document = await response.json().catch(() => null);
  const detail = `The service, or a proxy before it, answered with status ${status}.`;
  return new Problem(document?.detail ? document : { title: "No usable answer", detail, status });
}

/** The requests of one view. They end when `signal` says that the view has been left. */
export class Api {
  constructor(signal) {
    this.signal = signal;
  }

  async send(method, path, options, body) {
    const [key, { signal }] = [currentKey(), this];
    const headers = key ? { Authorization: `Bearer ${key}` } : {};
    const request = fetch(`v1/${path}${queryOf(options)}`, { method, headers, body, signal });
    const response = await request.catch(() => {
      signal.throwIfAborted();
      const detail = "Check that it is running, and that no chosen file has been moved or changed.";
      throw new Problem({ title: "The service does not answer", detail, status: 0 });
    });
    if (response.status === 401) {
      if (key !== currentKey() || (await askForKey())) return this.send(method, path, options, body);
      throw new Problem({ title: "This service needs a key", detail: "Try again once you have one.", status: 401 });
    }
    if (!response.ok) throw await refusal(response);
    return response;
  }

  async json(method, path, options, body) {
    return (await this.send(method, path, options, body)).json();
  }

  /** A resource, which comes by way of a job if it is slow. */
  async get(path, options) {
    const response = await this.send("GET", path, options);
    const answer = await response.json();
    return response.status === 202 ? (await this.finish(answer)).result : answer;
  }

  /** The job, once it has ended. `follow` is shown each state on the way. */
  async ended(job, follow) {
    while (job.status === "queued" || job.status === "running") {
      follow?.(job);
      job = await this.json("GET", jobPath(job.id), { wait: POLL_SECONDS });
    }
    return job;
  }

  /** The same, if it has succeeded. */
  async finish(started, follow) {
    const job = await this.ended(started, follow);
    if (job.error) throw new Problem(job.error);
    return job;
  }

  start(path, options, body) {
    return this.json("POST", path, { ...options, wait: 0 }, body);
  }

  /** Starts a job, and gives it once it has succeeded. */
  async complete(path, options, body, follow) {
    return this.finish(await this.json("POST", path, { ...options, wait: POLL_SECONDS }, body), follow);
  }

  async run(path, options, body, follow) {
    return (await this.complete(path, options, body, follow)).result;
  }

  /** A job of this kind that an address names, once it has succeeded. */
  async job(kind, id, follow) {
    const job = await this.json("GET", jobPath(id));
    if (job.kind !== kind) throw new Problem({ title: "Not found", detail: `This job is no ${kind}.`, status: 404 });
    const ended = await this.ended(job, follow);
    if (!ended.error) return ended;
    const resume = async () => {
      await this.start(`scans/${encodeURIComponent(id)}/resume`);
      go(location.hash);
    };
    // Asking for it again would give the same failure. A scan can go on, if it was only interrupted.
    const mayGoOn = kind === "scan" && (new Problem(ended.error).isCancelled || ended.error.status >= 500 || ended.error.detail.includes("JOB_SECONDS"));
    throw Object.assign(new Problem(ended.error), { isFinal: true, resume: mayGoOn && resume });
  }

  cancel = (job) => this.send("DELETE", jobPath(job.id));

  async collections() {
    return (await this.get("collections")).collections;
  }

  /** Fetched and then saved, since a plain link could not carry the key. */
  async download(name, path, options) {
    const href = URL.createObjectURL(await (await this.send("GET", path, options)).blob());
    h("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }
}
