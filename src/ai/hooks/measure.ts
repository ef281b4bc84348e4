import type { Metrics } from '../metrics.ts';
import type { Hook } from '../proxy/call.ts';

/** Records tokens, and the latency of calls that succeed. */
export function measure(metrics: Metrics): Hook {
  return (call) =>
    ({ status }) => {
      const { usage, startedAt, firstEventAt } = call;
      const endpoint = call.route.endpoint.path;
      const model = call.model.name;
      if (status === 200) metrics.duration.observe({ model, endpoint }, (performance.now() - startedAt) / 1000);
      if (firstEventAt) metrics.firstEvent.observe({ model }, (firstEventAt - startedAt) / 1000);
      if (!usage) return;
      const labels = { model, consumer: call.consumer.id, source: usage.estimated ? 'estimate' : 'provider' };
      metrics.tokens.inc({ ...labels, type: 'prompt' }, usage.prompt);
      metrics.tokens.inc({ ...labels, type: 'completion' }, usage.completion);
    };
}
