-- Edits headers in order, with values taken as they are. Stock plugins expand "$name", and cannot add a URL.

local core = require("apisix.core")

local LINE = { type = "string", pattern = "^[^:]+: " }
local EDITS = {
    type = "array",
    items = {
        type = "object",
        properties = { set = LINE, add = LINE, remove = { type = "string", minLength = 1 } },
        additionalProperties = false,
    },
}

local plugin = {
    version = 1,
    -- Next after proxy-rewrite.
    priority = 1007,
    schema = { type = "object", properties = { request = EDITS, response = EDITS } },
}

function plugin.check_schema(conf)
    return core.schema.check(plugin.schema, conf)
end

local function apply(edits, set, add)
    for _, edit in ipairs(edits or {}) do
        if edit.remove then
            set(edit.remove, nil)
        else
            (edit.set and set or add)((edit.set or edit.add):match("^([^:]+): (.*)"))
        end
    end
end

function plugin.rewrite(conf, ctx)
    apply(conf.request, function(name, value)
        core.request.set_header(ctx, name, value)
    end, function(name, value)
        core.request.add_header(ctx, name, value)
    end)
end

function plugin.header_filter(conf)
    apply(conf.response, core.response.set_header, core.response.add_header)
end

return plugin
