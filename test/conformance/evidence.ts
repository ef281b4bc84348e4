import { appendFileSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Cluster } from '../cluster/cluster.ts';
import { follow } from '../cluster/follow.ts';
import { idOf } from '../cluster/kube-paths.ts';

const KINDS = [
  'Gateway',
  'ListenerSet',
  'HTTPRoute',
  'GRPCRoute',
  'TLSRoute',
  'TCPRoute',
  'UDPRoute',
  'BackendTLSPolicy',
];

/** What a failure is diagnosed from, in files. The suite deletes a test's objects before it tells the result. */
export class Evidence {
  readonly #closed = new AbortController();

  constructor(readonly folder: string) {
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(join(folder, 'pods'), { recursive: true });
  }

  append(file: string, line: string): void {
    appendFileSync(join(this.folder, file), `${line}\n`);
  }

  /** Notes each status that an object of Gateway API has. */
  followStatus({ api }: Cluster): void {
    for (const kind of KINDS) {
      const changed = ({ metadata, status }: any) => {
        const entry = { at: new Date(), kind, id: idOf({ metadata }), generation: metadata.generation, status };
        this.append('status.jsonl', JSON.stringify(entry));
      };
      void follow(api, kind, this.#closed.signal, { changed, removed() {} });
    }
  }

  /** A file for each start of a container. */
  savePodLogs({ containers }: Cluster): void {
    containers.forEach(({ process }, n) => {
      writeFileSync(join(this.folder, 'pods', `${process.name}.${n}.log`), process.log());
    });
  }

  close(): void {
    this.#closed.abort();
  }
}
