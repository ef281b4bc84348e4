import { watchFolder } from '../manifests/folder.ts';
import type { Operator, OperatorSource } from './operator.ts';

/** A watched folder in place of Kubernetes. There is no election, and the log is the only place for what status says. */
export function folderSource(path: string): OperatorSource {
  let complete = false;
  let stopWatching: (() => void) | undefined;
  return {
    start(operator: Operator): void {
      const { engine, log } = operator;
      stopWatching = watchFolder({
        path,
        log,
        onChange(objects, allRead) {
          engine.store.setAll(objects);
          engine.flush();
          const opened = allRead && !complete;
          complete = allRead;
          if (opened) engine.desired.emit('opened');
        },
      });
      engine.start();
      operator.leadership.elected();
    },
    stop: async () => stopWatching?.(),
    mayWrite: () => true,
    // A file that has never been readable may define anything, so what the folder seems to lack is not deleted.
    sees: () => complete,
    pending: () => [],
    stuck: () => [],
    writeStatus: async (_, status) => status,
    record: () => {},
  };
}
