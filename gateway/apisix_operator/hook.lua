-- The module's entry point: APISIX's lua_module_hook runs it once, before any worker starts.

local PARTS = { "delivery", "lookup", "proxy", "tls" }

for _, name in ipairs(PARTS) do
    local part = require("apisix_operator." .. name .. ".part")
    if part.applies() then
        local unrecognised = part.check()
        if unrecognised then
            ngx.log(ngx.WARN, "apisix-operator: ", name, " stays off: ", unrecognised)
        else
            part.install()
        end
    end
end
