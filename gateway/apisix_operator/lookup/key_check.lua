-- Stock standalone mode checks every certificate when one changes, and parsing a private key takes about a millisecond.
-- This remembers which PEM texts have passed.

local function fingerprint(ssl, digest)
    local certs, keys = ssl.certs or {}, ssl.keys or {}
    local parts = { ssl.type or "", ssl.cert or "", ssl.key or "", ssl.client and ssl.client.ca or "", #certs, #keys }
    for _, texts in ipairs({ certs, keys }) do
        for _, text in ipairs(texts) do
            parts[#parts + 1] = text
        end
    end
    for at, part in ipairs(parts) do
        parts[at] = digest(tostring(part))
    end
    return digest(table.concat(parts))
end

-- Wraps `check(ssl)`, which is given only objects that fit the schema. `passed` is a cache with get and set.
return function(check, passed, digest)
    return function(ssl)
        local key = fingerprint(ssl, digest)
        if passed:get(key) then
            return true
        end
        local ok, err = check(ssl)
        if ok then
            passed:set(key, true)
        end
        return ok, err
    end
end
