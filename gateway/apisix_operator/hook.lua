-- The module's entry point: APISIX's lua_module_hook runs it once, before any worker starts.

local PARTS = { "delivery", "lookup", "proxy", "tls" }

-- First, as it sets up LuaJIT and patches nginx's API for the files that it loads.
require("apisix")

for _, name in ipairs(PARTS) do
    local part = require("apisix_operator." .. name .. ".part")
    -- On an APISIX that has changed, asking may itself fail.
    local ok, applies, unrecognised = pcall(function()
        local applies = part.applies()
        return applies, applies and part.check()
    end)
    if not ok or unrecognised then
        ngx.log(ngx.WARN, "apisix-operator: ", name, " stays off: ", unrecognised or applies)
    elseif applies then
        part.install()
    end
end
