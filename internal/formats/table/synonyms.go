package table

// synonyms returns other words for a column's name, less its unit. None may
// mean something else in any table: "size" is not a diameter, as it is seldom the bore.
func synonyms(stem string) []string {
	switch stem {
	case "diameter":
		return append(diameters("inner", "inside", "internal", "int", "interior", "interno", "interieur"),
			"bore", "dia", "diam", "id", "di", "pipe_diameter", "innendurchmesser", "diametro", "diametre", "durchmesser", "ø")
	case "outside":
		return append(diameters("outer", "outside", "external", "ext", "exterior", "externo", "esterno", "exterieur", "nominal_outside", "mean_outside"),
			"od", "de", "da", "pipe_od", "nominal_od", "mean_od", "average_od", "avg_od", "außendurchmesser", "aussendurchmesser")
	case "name":
		return []string{"nombre", "nome", "nom"}
	case "size":
		return []string{"pipe_size"}
	case "nominal":
		return []string{"nominal_diameter", "nominal_size", "nominal_dia", "diametro_nominal", "diametre_nominal"}
	case "wall":
		return []string{
			"wall_thickness", "thickness", "min_wall", "minimum_wall", "min_wall_thickness", "minimum_wall_thickness", "wall_thickness_min", "wall_thk",
			"e", "en", "e_min", "wt", "espesor", "espessura", "spessore", "epaisseur", "wanddicke", "wandstarke",
		}
	case "cost":
		return []string{"price", "unit_cost", "unit_price", "list_price", "net_price", "precio", "preco", "prezzo", "prix", "preis", ""} // a currency's sign alone, as in "$/ft"
	case "pressure_class":
		return []string{"pressure_rating", "rated_pressure"}
	case "min_pressure":
		return []string{"minimum_pressure", "pressure_min", "p_min", "required_pressure"}
	case "max_pressure":
		return []string{"maximum_pressure", "pressure_max", "p_max"}
	case "pressure":
		return []string{"operating_pressure", "working_pressure"}
	case "elevation":
		return []string{"elev", "ground_level", "ground_elevation", "altitude", "z"}
	case "demand":
		return []string{"base_demand"}
	case "flow":
		return []string{"discharge", "flow_rate", "q"}
	case "head":
		return []string{"total_head", "water_level"}
	case "length":
		return []string{"len", "pipe_length"}
	case "area":
		return []string{"irrigated_area"}
	case "distance":
		return []string{"radius"}
	case "rate":
		return []string{"application_rate", "precipitation_rate"}
	case "minor_loss":
		return []string{"loss_coefficient", "minor_loss_coefficient"}
	case "node":
		return []string{"node_id", "junction", "junction_id", "id"}
	case "pipe":
		return []string{"pipe_id", "link", "link_id", "id"}
	case "from":
		return []string{"upstream_node"}
	case "to":
		return []string{"downstream_node"}
	}
	return nil
}

// diameters returns the ways to write a diameter with any of some adjectives, before it or after.
func diameters(adjectives ...string) (names []string) {
	for _, adjective := range adjectives {
		for _, noun := range []string{"diameter", "diam", "dia", "d", "diametro", "diametre", "ø"} {
			names = append(names, adjective+"_"+noun, noun+"_"+adjective)
		}
	}
	return names
}
