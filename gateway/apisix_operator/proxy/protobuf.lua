-- The wire format of Protocol Buffers, with no schema. APISIX's library keeps its schemas in one global state.

local protobuf = {}

local VARINT, FIXED64, BYTES, FIXED32 = 0, 1, 2, 5

local function varint(number)
    if number < 128 then
        return string.char(number)
    end
    return string.char(number % 128 + 128) .. varint(math.floor(number / 128))
end

-- One field, of a whole number that is not negative, or of a text or an encoded message. Of nil, nothing.
function protobuf.field(number, value)
    if type(value) == "number" then
        return varint(number * 8 + VARINT) .. varint(value)
    end
    return value and varint(number * 8 + BYTES) .. varint(#value) .. value or ""
end

local function read_varint(text, at)
    local number = 0
    for place = 0, 9 do
        local byte = assert(text:byte(at + place), "the message is cut short")
        number = number + byte % 128 * 128 ^ place
        if byte < 128 then
            return number, at + place + 1
        end
    end
    error("a number is too long")
end

-- For each field's number, the list of its values. Raises an error for what is no message.
function protobuf.decode(text)
    local fields, at = {}, 1
    while at <= #(text or "") do
        local tag, value
        tag, at = read_varint(text, at)
        local number, wire = math.floor(tag / 8), tag % 8
        if wire == VARINT then
            value, at = read_varint(text, at)
        else
            local size = wire == FIXED64 and 8 or wire == FIXED32 and 4
            if wire == BYTES then
                size, at = read_varint(text, at)
            end
            assert(size and at + size - 1 <= #text, "a field is malformed")
            value, at = text:sub(at, at + size - 1), at + size
        end
        fields[number] = fields[number] or {}
        table.insert(fields[number], value)
    end
    return fields
end

-- The last value of a field, which is the one that counts.
function protobuf.last(fields, number)
    local values = fields[number]
    return values and values[#values]
end

return protobuf
