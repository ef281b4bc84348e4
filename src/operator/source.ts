import type { Resource, Status } from '../api/objects.ts';

/** Where the objects come from and where status goes: a cluster, or a folder. */
export interface Source {
  /** Call when nothing is being written any more. */
  stop(): Promise<void>;
  mayWrite(): boolean;
  /** Whether it would know of this resource if it existed. */
  sees(source: string | undefined): boolean;
  /** What is still being listed. */
  pending(): string[];
  /** The loops that have stopped making progress. */
  stuck(): string[];
  /** If the resource has changed meanwhile, `again` gives the status for the fresh one. Returns what was written. */
  writeStatus(
    resource: Resource,
    status: Status,
    again: (fresh: Resource) => Status | undefined,
  ): Promise<Status | undefined>;
  record(about: Pick<Resource, 'kind' | 'metadata'>, type: 'Normal' | 'Warning', reason: string, message: string): void;
}
