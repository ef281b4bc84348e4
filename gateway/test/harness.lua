-- `luajit harness.lua FILE` prints the names of the file's cases, and `luajit harness.lua FILE N` runs the Nth.

local file, chosen = arg[1], tonumber(arg[2])
local cases = {}

-- The same text for equal values, however a table was filled.
local function show(value)
    if type(value) ~= "table" then
        return type(value) == "string" and ("%q"):format(value) or tostring(value)
    end
    local fields = {}
    for key, field in pairs(value) do
        fields[#fields + 1] = "[" .. show(key) .. "] = " .. show(field)
    end
    table.sort(fields)
    return "{ " .. table.concat(fields, ", ") .. " }"
end

function _G.test(name, body)
    cases[#cases + 1] = { name = name, body = body }
end

-- Compares tables by content.
function _G.equal(actual, expected)
    if show(actual) ~= show(expected) then
        error("expected " .. show(expected) .. ", got " .. show(actual), 2)
    end
end

-- `body` must raise an error that contains `text`.
function _G.fails(body, text)
    local ok, err = pcall(body)
    if ok or not tostring(err):find(text, 1, true) then
        error("expected an error with " .. show(text) .. ", got " .. (ok and "none" or show(err)), 2)
    end
end

dofile(file)

if chosen then
    cases[chosen].body()
else
    for _, case in ipairs(cases) do
        print((case.name:gsub("\n", " ")))
    end
end
