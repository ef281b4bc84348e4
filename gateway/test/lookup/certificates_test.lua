local Certificates = require("apisix_operator.lookup.certificates")
local remember_passes = require("apisix_operator.lookup.key_check")

local function index(...)
    local certificates = Certificates.new()
    for _, value in ipairs({ ... }) do
        value.type = value.type or "server"
        certificates:add({ value = value })
    end
    return certificates
end

local function chosen(certificates, name)
    local entry, covered = certificates:find(name)
    return covered and entry.id
end

test("exact beats wildcard, and a wildcard stands for one label", function()
    local certificates = index({ id = "wild", sni = "*.a.test" }, { id = "exact", snis = { "b.a.test" } })
    equal(chosen(certificates, "b.a.test"), "exact")
    equal(chosen(certificates, "c.a.test"), "wild")
    equal(chosen(certificates, "d.c.a.test"), false)
    equal(chosen(certificates, "a.test"), false)
end)

test("client and disabled certificates are not offered", function()
    equal(chosen(index({ id = 1, sni = "a", type = "client" }, { id = 2, sni = "a", status = 0 }), "a"), false)
end)

test("the lowest id wins, and the next takes over", function()
    local certificates, low = index({ id = "b", sni = "a" }), { value = { id = "a", sni = "a", type = "server" } }
    certificates:add(low)
    equal(chosen(certificates, "a"), "a")
    certificates:remove(low)
    equal(chosen(certificates, "a"), "b")
end)

test("PEM texts are checked again only if they failed or any of them changed", function()
    local checks = 0
    local check = remember_passes(function(ssl)
        checks = checks + 1
        return ssl.key ~= "bad", "why"
    end, { get = rawget, set = rawset }, function(text) return "<" .. text .. ">" end)
    local different = {
        { cert = "c", key = "k" },
        { cert = "ck", key = "" },
        { cert = "c", key = "k", type = "client" },
        { cert = "c", key = "k", client = { ca = "x" } },
        { cert = "c", key = "k", certs = { "x" } },
        { cert = "c", key = "k", keys = { "x" } },
        { cert = "c", key = "k", keys = { "y" } },
    }
    for _ = 1, 2 do
        for _, ssl in ipairs(different) do
            assert(check(ssl))
        end
        equal({ check({ cert = "c", key = "bad" }) }, { false, "why" })
    end
    equal(checks, #different + 2)
end)
