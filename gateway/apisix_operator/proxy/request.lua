-- The client's request as nginx would send it to the backend, in a form that outlives it.

local headers = require("apisix_operator.proxy.headers")

local request = {}

function request.target(ctx)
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
