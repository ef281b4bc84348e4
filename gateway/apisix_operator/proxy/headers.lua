-- Tables of headers, in which a value is a text or a list of them.

local headers = {}

-- These describe one connection, or are the relay's own.
local NOT_PASSED = {
    ["connection"] = true,
    ["expect"] = true,
    ["keep-alive"] = true,
    ["relay-failure"] = true,
    ["server"] = true,
    ["transfer-encoding"] = true,
    ["upgrade"] = true,
}

-- A copy, with its names in lower case, of what may go on to another connection; and how each name was written.
function headers.passed_on(given)
    local copy, spellings = {}, {}
    for name, value in pairs(given) do
        local lower = name:lower()
        if not NOT_PASSED[lower] then
            copy[lower] = copy[lower] and headers.list(copy[lower], value) or value
            spellings[lower] = name
        end
    end
    return copy, spellings
end

function headers.respelt(given, spellings)
    local copy = {}
    for name, value in pairs(given) do
        copy[spellings and spellings[name] or name] = value
    end
    return copy
end

-- All values of the arguments, as one list.
function headers.list(...)
    local all = {}
    for _, value in ipairs({ ... }) do
        for _, one in ipairs(type(value) == "table" and value or { value }) do
            all[#all + 1] = one
        end
    end
    return all
end

-- Those with these names, or all if there is no list.
function headers.only(given, names)
    if not names then
        return given
    end
    local kept = {}
    for _, name in ipairs(names) do
        kept[name:lower()] = given[name:lower()]
    end
    return kept
end

-- Many backends read X_User as X-User.
function headers.look_alike(a, b)
    return a:lower():gsub("_", "-") == b:lower():gsub("_", "-")
end

return headers
