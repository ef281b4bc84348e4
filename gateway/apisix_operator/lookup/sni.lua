-- Takes the place of radixtree_sni's match_and_set, which builds its whole tree again after any change.

local Certificates = require("apisix_operator.lookup.certificates")
local Follower = require("apisix_operator.lookup.follower")
local internals = require("apisix_operator.internals.lookup")

local Sni = {}
Sni.__index = Sni

function Sni.new(ssl_list)
    local certificates = Certificates.new()
    return setmetatable({ certificates = certificates, follower = Follower.new(ssl_list, certificates) }, Sni)
end

function Sni:catch_up()
    self.follower:catch_up()
end

function Sni:match_and_set(ctx, match_only, other_name)
    local name = other_name
    if not name then
        local err
        name, err = internals.server_name()
        if not name then
            return false, "failed to find SNI: " .. (err or "the client sent none")
        end
    end

    self:catch_up()
    local span = internals.start_sni_span(ctx)
    local entry, covered = self.certificates:find(name)
    internals.finish_sni_span(ctx, span, entry ~= nil)
    if not entry then
        -- Another name is the Host header, which need not have a certificate.
        if not other_name then
            ngx.log(ngx.ERR, "failed to find any SSL certificate by SNI: ", name)
        end
        return false
    end

    ctx.matched_ssl, ctx.matched_sni = entry.ssl, entry.matched_sni
    if not covered then
        ngx.log(ngx.WARN, "failed to find any SSL certificate by SNI: ", name, ", nearest ssl: ", entry.id)
        return false
    end
    if match_only then
        return true
    end
    return internals.present_certificate(entry.ssl, name)
end

return Sni
