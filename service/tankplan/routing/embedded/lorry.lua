-- Turns OSRM's profile for cars into one for a lorry. `lorry` has the fields of Lorry in vehicle_limits.py.

-- Average speeds in km/h, where a road has no limit tagged.
local speeds = {
  trunk = 70, primary = 55, secondary = 45, tertiary = 35,
  motorway_link = 40, trunk_link = 35, primary_link = 25, secondary_link = 20, tertiary_link = 15,
  unclassified = 20, residential = 15, living_street = 5, service = 10,
}
-- A lorry averages this share of its limit on a motorway, and is held lower on other roads.
local share_of_limit = 0.95
local share_off_motorways = 0.8

local function is_below(limit, size)
  return limit and limit > 0 and limit < size
end

return function(car, lorry)
  local setup, process_way, process_node = car.setup, car.process_way, car.process_node

  car.setup = function()
    local profile = setup()
    profile.vehicle_height = lorry.height_m
    profile.vehicle_width = lorry.width_m
    profile.vehicle_length = lorry.length_m
    profile.vehicle_weight = lorry.weight_kg
    profile.access_tags_hierarchy = Sequence { 'hgv', 'motorcar', 'motor_vehicle', 'vehicle', 'access' }
    profile.restrictions = Sequence { 'hgv', 'motorcar', 'motor_vehicle', 'vehicle' }
    profile.restricted_access_tag_list['discouraged'] = true
    profile.restricted_access_tag_list['unsuitable'] = true
    profile.properties.u_turn_penalty = 120
    profile.turn_penalty = 15
    profile.speeds.highway.motorway = share_of_limit * lorry.max_speed_kmh
    for highway, speed in pairs(speeds) do
      profile.speeds.highway[highway] = speed
    end
    return profile
  end

  -- The limits that OSRM's own handlers do not read.
  local function is_too_small(object)
    local function tag(key) return object:get_value_by_key(key) end
    return is_below(Measure.get_max_weight(tag('maxweight:hgv')), lorry.weight_kg)
      or is_below(Measure.get_max_weight(tag('maxweightrating:hgv')), lorry.weight_kg)
      or is_below(Measure.get_max_weight(tag('maxaxleload')), lorry.axle_load_kg)
      or is_below(Measure.get_max_length(tag('maxlength:hgv')), lorry.length_m)
  end

  car.process_way = function(profile, way, result, relations)
    local highway = way:get_value_by_key('highway')
    if (highway or way:get_value_by_key('route')) and is_too_small(way) then
      return
    end
    process_way(profile, way, result, relations)
    if highway then
      local top = lorry.max_speed_kmh * (highway == 'motorway' and share_of_limit or share_off_motorways)
      local limit = Measure.get_max_speed(way:get_value_by_key('maxspeed:hgv'))
      if limit and limit > 0 then
        top = math.min(top, share_of_limit * limit)
      end
      -- The rate is what the route is chosen by, and must fall with the speed.
      for _, side in ipairs { 'forward', 'backward' } do
        local speed = result[side .. '_speed']
        if speed > top then
          result[side .. '_rate'] = result[side .. '_rate'] * top / speed
          result[side .. '_speed'] = top
        end
      end
    end
  end

  -- A low bridge or a narrow gate is often tagged on a node of the road.
  car.process_node = function(profile, node, result, relations)
    local function tag(key) return node:get_value_by_key(key) end
    if is_below(Measure.get_max_height(tag('maxheight')), lorry.height_m)
      or is_below(Measure.get_max_width(tag('maxwidth')), lorry.width_m)
      or is_below(Measure.get_max_weight(tag('maxweight')), lorry.weight_kg)
      or is_too_small(node) then
      obstacle_map:add(node, Obstacle.new(obstacle_type.barrier))
    else
      process_node(profile, node, result, relations)
    end
  end
end
