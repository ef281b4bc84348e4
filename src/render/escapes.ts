import { DISPENSABLE } from '../model/plugins.ts';

// APISIX rewrites and redirects from the decoded path, and no setting makes it keep the client's escapes safely. So a
// fixed Lua function runs just before the plugin. It holds no user's text.

const beforePlugin = (...lines: string[]): string => `return function(conf, ctx) ${lines.join(' ')} end${DISPENSABLE}`;

/** Only for a request that is redirected: the plugins that others go on to must see the decoded path. */
export const REDIRECT_AS_SENT = beforePlugin(
  'local scheme = require("apisix.core").request.header(ctx, "X-Forwarded-Proto") or ctx.var.scheme',
  'if scheme ~= "https" then ctx.var.request_uri = ctx.var.real_request_uri end',
);

/**
 * Rewrites the path as sent if it has a "%2F". Not if it has a dot segment, which could lead out of the new prefix; if
 * only its decoded form fits the pattern; or if a plugin has changed the query, as to hide a credential. The plugin
 * reads the setting at once, so no other request sees it.
 */
export const REWRITE_AS_SENT = beforePlugin(
  'local path = ctx.var.real_request_uri:match("^[^?]*")',
  'conf.use_real_request_uri_unsafe = ngx.re.find(path, "%2f", "joi") ~= nil',
  'and not ngx.re.find(path, "(/|%2f)([.]|%2e){1,2}(/|%2f|$)|#", "joi")',
  'and (ngx.var.args or "") == (ctx.var.real_request_uri:match("%?(.*)") or "")',
  'and ngx.re.find(path, conf.regex_uri[1], "jo") ~= nil',
);

/**
 * Makes proxy-rewrite work on the path as sent, with the query as other plugins have left it. A path that is to change
 * is first put in its normal form if it has a dot segment, or if only that form fits the pattern.
 */
export const KEEP_AS_SENT = beforePlugin(
  'local var, find = ctx.var, ngx.re.find',
  'local path = var.real_request_uri:match("^[^?#]*")',
  'if conf.regex_uri and (find(path, "(/|%2f)([.]|%2e){1,2}(/|%2f|$)", "joi") or not find(path, conf.regex_uri[1], "jo"))',
  'then path = require("apisix.core").utils.uri_safe_encode(var.uri) end',
  'var.real_request_uri = path .. var.is_args .. (var.args or "")',
  'conf.use_real_request_uri_unsafe = true',
);

// The cors plugin answers whatever it reads as OPTIONS, so in lower case the method gets past it.
const PASS_OTHER_OPTIONS = [
  'local var = ctx.var local asked = var.http_access_control_request_method',
  'if ngx.req.get_method() == "OPTIONS" and not (asked and var.http_origin)',
  'then var.request_method = ngx.get_phase() == "access" and "options" or "OPTIONS" end',
];

export const ONLY_PREFLIGHTS = beforePlugin(...PASS_OTHER_OPTIONS);
export const ECHO_METHOD = beforePlugin(...PASS_OTHER_OPTIONS, 'conf.allow_methods = asked or ""');
