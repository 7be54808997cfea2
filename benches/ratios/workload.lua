-- Keeps the interpreter, its collector, its compiler and its libraries busy, and checks the results.

local function calls()
  local function fibonacci(n)
    return n < 2 and n or fibonacci(n - 1) + fibonacci(n - 2)
  end
  assert(fibonacci(29) == 514229)
end

local function arithmetic()
  local is_composite, primes = {}, 0
  for number = 2, 1000000 do
    is_composite[number] = false
  end
  for number = 2, 1000000 do
    if not is_composite[number] then
      primes = primes + 1
      for multiple = number * number, 1000000, number do
        is_composite[multiple] = true
      end
    end
  end
  assert(primes == 78498)
  local quarter = 0.0
  for term = 0, 1000000 do
    quarter = quarter + (1 - 2 * (term % 2)) / (2 * term + 1)
  end
  assert(math.abs(4 * quarter - math.pi) < 1e-5)
end

local function objects()
  local Tree = {}
  Tree.__index = Tree
  local function grow(depth)
    return setmetatable(depth == 0 and {} or { left = grow(depth - 1), right = grow(depth - 1) }, Tree)
  end
  function Tree:size()
    return self.left and 1 + self.left:size() + self.right:size() or 1
  end
  for _ = 1, 20 do
    assert(grow(12):size() == 8191)
  end
end

local function strings()
  local words, state = {}, 2013
  for position = 1, 40000 do
    state = (state * 1103515245 + 12345) % 2147483648
    words[position] = string.format("%s%d", string.char(97 + state % 26), state % 5000)
  end
  table.sort(words, function(one, other)
    return one < other
  end)
  local text, counts, total = table.concat(words, " "):gsub("%d", "%0%0"), {}, 0
  for word in text:upper():gmatch("%u%d+") do
    counts[word] = (counts[word] or 0) + 1
  end
  for _, count in pairs(counts) do
    total = total + count
  end
  assert(total == #words)
end

local function control()
  local next_number = coroutine.wrap(function()
    for number = 1, math.huge do
      coroutine.yield(number)
    end
  end)
  for round = 1, 10000 do
    local chunk = load("local n = ... if n % 2 == 0 then error('even') end return n + " .. round)
    local is_odd, sum = pcall(chunk, next_number())
    assert(is_odd == (round % 2 == 1) and (not is_odd or sum == 2 * round))
  end
end

for _, work in ipairs({ calls, arithmetic, objects, strings, control }) do
  work()
end
