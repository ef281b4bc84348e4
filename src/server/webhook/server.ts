import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Server } from 'node:https';
import { Counter, type Registry } from 'prom-client';
import { messageOf } from '../../lib/log.ts';
import type { Operator } from '../../operator/operator.ts';
import { type Admission, answerTo, readAdmission } from './admission.ts';
import { type Review, Reviewer } from './reviewer.ts';
import { type CertificateFiles, tlsServer } from './tls-server.ts';

// An update carries two versions, and the API server takes 3 MiB of each.
const LARGEST_BODY = 7 * 2 ** 20;

async function readBody(request: IncomingMessage): Promise<string | undefined> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request) {
    size += chunk.length;
    if (size <= LARGEST_BODY) chunks.push(chunk);
  }
  return size <= LARGEST_BODY ? Buffer.concat(chunks).toString() : undefined;
}

/** The admission webhook, at `POST /validate`. Every replica serves it. */
export function webhookServer(operator: Operator, registry: Registry, files: CertificateFiles): Server {
  const { log } = operator;
  const reviewer = new Reviewer(operator);
  const reviews = new Counter({
    name: 'apisix_operator_admission_reviews_total',
    help: 'Resources that the webhook has reviewed.',
    labelNames: ['kind', 'result'],
    registers: [registry],
  });

  async function decide({ resource, old }: Admission): Promise<Review> {
    if (!resource) return { faults: [], warnings: [] };
    const { kind, metadata } = resource;
    try {
      const review = await reviewer.review(resource, old);
      const result = review.faults.length > 0 ? 'refused' : review.warnings.length > 0 ? 'warned' : 'allowed';
      reviews.inc({ kind, result });
      return review;
    } catch (error) {
      reviews.inc({ kind, result: 'failed' });
      log.error({ kind, namespace: metadata.namespace, name: metadata.name, error: messageOf(error) }, 'review failed');
      return { faults: [], warnings: ["the operator failed to check this resource; see the operator's log"] };
    }
  }

  async function handle(request: IncomingMessage, response: ServerResponse): Promise<unknown> {
    if (request.method !== 'POST' || request.url?.split('?')[0] !== '/validate')
      return response.writeHead(404).end('Try POST /validate.\n');
    const body = await readBody(request);
    if (body === undefined) return response.writeHead(413).end(`The body is over ${LARGEST_BODY} bytes.\n`);
    const admission = readAdmission(body);
    if (!admission) return response.writeHead(400).end('The body must be an AdmissionReview.\n');
    const answer = answerTo(admission, await decide(admission));
    return response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(answer));
  }

  return tlsServer(files, log, (request, response) => handle(request, response).catch(() => response.destroy()));
}
