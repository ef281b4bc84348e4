-- The parts rely on what APISIX's functions mean and when they are called, which no list of their names can vouch for.

local RELEASE = "3.18."

-- Why this APISIX is not the release that the module is written for, or nil.
return function()
    local version = require("apisix.core.version").VERSION
    if version:sub(1, #RELEASE) ~= RELEASE then
        return "it is written for APISIX " .. RELEASE .. "x, and this is " .. version
    end
end
