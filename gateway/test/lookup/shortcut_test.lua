local shortcut = require("apisix_operator.lookup.shortcut")

local PLAIN, OURS = { value = { upstream = {} } }, { value = { upstream_id = "u" } }

-- What the plugin was shown, for each list in turn: how many routes, and whether one has plugins.
local function showings(...)
    local shown = {}
    local changed = shortcut(function(routes)
        shown[#shown + 1] = { #routes, routes[1].value.plugins ~= nil }
    end)
    for _, routes in ipairs({ ... }) do
        changed(routes)
    end
    return shown
end

test("the plugin is never shown the operator's routes, or none, or many", function()
    local many = {}
    for at = 1, 1001 do
        many[at] = PLAIN
    end
    equal(showings({}, { OURS }, { PLAIN, OURS }, many), {})
end)

test("it is shown plain routes, and told once when they are plain no more", function()
    equal(showings({ false, PLAIN }, { PLAIN, OURS }, { OURS }), { { 2, false }, { 1, true } })
end)
