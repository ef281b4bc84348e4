-- What every part checks first: the release, and that APISIX has the modules and functions that the part uses.

local other_release = require("apisix_operator.internals.release")

local function load(need, stock)
    local ok, module = pcall(require, need[2])
    if not ok then
        return "cannot load " .. need[2] .. ": " .. tostring(module)
    end
    for at = 3, #need do
        if type(module[need[at]]) ~= "function" then
            return need[2] .. " has no function " .. need[at]
        end
    end
    stock[need[1]] = module
end

-- A need is { name in `stock`, module, its functions..., only = a subsystem }. Fills `stock`, or gives what is lacking.
return function(needs, stock)
    local unknown = other_release()
    if unknown then
        return unknown
    end
    for _, need in ipairs(needs) do
        local lack = (not need.only or need.only == ngx.config.subsystem) and load(need, stock)
        if lack then
            return lack
        end
    end
end
