-- APISIX's `ai` plugin reads every route after each change. If all are plain, with one address and no plugin, it gives
-- them a shorter way to the upstream. This shows it the routes only when they are few and might all be plain.

local MOST_ROUTES = 1000

-- Routes that no request can match. `vars` makes the plugin drop its cache of matches, which the router does not use,
-- and `plugins` makes it drop the shorter way.
local NO_CACHE = { value = { vars = {} } }
local NOT_PLAIN = { value = { vars = {}, plugins = {} } }

local function if_plain(routes)
    if #routes > MOST_ROUTES then
        return nil
    end
    local plain = { NO_CACHE }
    for _, route in ipairs(routes) do
        if route and (route.value.plugins or route.value.upstream_id) then
            return nil
        end
        plain[#plain + 1] = route or nil
    end
    return plain[2] and plain
end

-- Returns the function to call with the routes after each change. `show` hands routes to the plugin.
return function(show)
    local shown
    return function(routes)
        local plain = if_plain(routes)
        if plain or shown then
            show(plain or { NOT_PLAIN })
        end
        shown = plain
    end
end
