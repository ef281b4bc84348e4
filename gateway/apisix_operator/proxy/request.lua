-- The client's request as nginx would send it to the backend, in a form that outlives it.

local headers = require("apisix_operator.proxy.headers")
local internals = require("apisix_operator.internals.proxy")

local request = {}

local function target_as_sent(ctx)
    local rewritten = ctx.var.upstream_uri
    if rewritten and rewritten ~= "" then
        return rewritten
    end
    local sent, query = ngx.var.request_uri, ngx.var.args
    -- A plugin may have changed the query, as to hide a credential.
    if (query or "") == (sent:match("%?([^#]*)") or "") then
        return sent
    end
    return sent:match("^[^?#]*") .. ngx.var.is_args .. (query or "")
end

-- The route was chosen with dot segments resolved. A backend that leaves them would take "/private/../a" for a path
-- under "/private", which another route may protect. Nil if the target can go as it is.
function request.resolved_target(ctx)
    local sent = ngx.var.request_uri:match("^[^?]*")
    if not ngx.re.find(sent, [[(/|%2f)(\.|%2e){2}(/|%2f|#|$)]], "joi") or not internals.is_strict(ctx) then
        return nil
    end
    local path, query = target_as_sent(ctx):match("^([^?]*)(.*)")
    -- Any other path is a plugin's own.
    return path:match("^[^#]*") == sent:match("^[^#]*") and internals.normal_path() .. query or nil
end

function request.target(ctx)
    return request.resolved_target(ctx) or target_as_sent(ctx)
end

function request.head(ctx)
    local fields, spellings = headers.passed_on(ngx.req.get_headers(0, true))
    local host = ctx.var.upstream_host
    fields["host"] = host ~= "" and host or ctx.var.host
    fields["x-real-ip"] = ctx.var.remote_addr
    fields["x-forwarded-for"] = ngx.var.proxy_add_x_forwarded_for
    fields["content-length"] = nil
    return { method = ngx.req.get_method(), target = request.target(ctx), headers = fields, spellings = spellings }
end

-- Reads the body: a text, or if it is long an open file, which stays readable after nginx has removed it.
function request.whole(ctx)
    local whole = request.head(ctx)
    ngx.req.read_body()
    whole.body = ngx.req.get_body_data()
    local path = not whole.body and ngx.req.get_body_file()
    if path then
        whole.file = assert(io.open(path, "rb"))
    elseif not whole.body and ctx.var.http_content_length then
        whole.body = ""
    end
    return whole
end

function request.release(whole)
    if whole.file then
        whole.file:close()
    end
end

return request
