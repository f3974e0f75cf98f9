package weather

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	qanatv1 "github.com/qanat-project/qanat/gen/qanat/v1"
	"github.com/qanat-project/qanat/internal/formats"
	"github.com/qanat-project/qanat/internal/formats/table"
	"github.com/qanat-project/qanat/internal/problems/kind"
)

// The files here are synthetic, in the forms of their publishers.

func brussels() *qanatv1.Climate {
	return &qanatv1.Climate{LatitudeDeg: new(50.8), ElevationM: new(100.0)}
}

const powerHeader = `-BEGIN HEADER-
NASA/POWER Source Native Resolution Daily Data
Location: Latitude  50.8   Longitude 4.35
Elevation from MERRA-2: Average for 0.5 x 0.625 degree lat/lon region = 100.0 meters
ALLSKY_SFC_SW_DWN     CERES SYN1deg All Sky Surface Shortwave Downward Irradiance (%s)
-END HEADER-
`

// Each holds example 18 of FAO-56, Brussels on 6 July, whose ETo is 3.88 mm.
func TestOneDayInEveryForm(t *testing.T) {
	const cimis = "Stn Id,Stn Name,CIMIS Region,Date,Jul,"
	for name, c := range map[string]struct {
		climate *qanatv1.Climate
		text    string
	}{
		"CIMIS, metric": {brussels(), cimis + "ETo (mm),qc,Sol Rad (W/sq.m),qc,Avg Vap Pres (kPa),qc,Max Air Temp (C),qc,Min Air Temp (C),qc,Avg Wind Speed (m/s),qc,Wind Run (km),qc,Avg Soil Temp (C),qc\n" +
			"1,A,B,7/6/2023,187,3.9, ,255.4, ,1.409, ,21.5,Y,12.3, ,2.078, ,179.5, ,15, \n      \n"},
		"CIMIS, English, with a failed sensor": {brussels(), cimis + "Sol Rad (Ly/day),qc,Avg Vap Pres (mBars),qc,Max Air Temp (F),qc,Min Air Temp (F),qc,Dew Point (F),qc,Wind Run (miles),qc\n" +
			"1,A,B,7/6/2023,187,527.5, ,9,S,70.7, ,54.14, ,53.7, ,111.6, "},
		"AZMET, raw":              {brussels(), "2023,187,6,21.5,12.3,17,84,63,70,.6,22.07,0,1,1,1,1,1,1,2.256,.5,14,66,9,12,4.2,3.9,1.409,12\r\n\x1A"},
		"AZMET, raw, before 2003": {brussels(), "99,187,6,21.5,12.3,17,84,63,70,.6,22.07,0,1,1,1,1,1,1,2.256,.5,14,66,9,4.2,12"},
		"AZMET, with headings": {brussels(), "meta_station_id,datetime,eto_azmet,eto_pen_mon,sol_rad_total,sol_rad_total_ly,temp_air_maxF,temp_air_maxC,temp_air_minC," +
			"vp_actual_max,vp_actual_mean,wind_2min_spd_mean_mps,wind_spd_max_mps,wind_spd_mean_mps\naz01,2023-07-06,4.2,3.9,22.07,527,70.7,21.5,12.3,2,1.409,5,9,2.256"},
		"POWER, kWh":  {nil, fmt.Sprintf(powerHeader, "kW-hr/m^2/day") + "YEAR,MO,DY,T2M_MAX,T2M_MIN,T2MDEW,WS10M,WS50M,ALLSKY_SFC_SW_DWN\n2023,7,6,21.5,12.3,12.07,2.778,5,6.131\n2023,7,7,-999,-999,-999,-999,-999,-999"},
		"POWER, W/m²": {nil, fmt.Sprintf(powerHeader, "W m-2") + "YEAR,DOY,T2M_MAX,T2M_MIN,T2MDEW,WS10M,WS2M,ALLSKY_SFC_SW_DWN\n2023,187,21.5,12.3,12.07,9,2.078,255.4"},
		"SIAR": {brussels(), "IdProvincia;IdEstacion;Fecha;A\xF1o;Dia;Temp Media (\xBAC);Temp Max (\xBAC);Hora Temp Max;Temp M\xEDnima (\xBAC);Humedad Max (%);Humedad Min (%);" +
			"Velviento (m/s);VelVientoMax (m/s);Radiaci\xF3n (MJ/m2);PePMon;EtPMon\n4;10;06/07/2023;2023;187;17;21,5;13:32;12,3;84;63;2,078;9;22,07;0;3,88"},
		"pyfao56": {nil, "****\npyfao56: FAO-56 Evapotranspiration in Python\n  T Reference crop - Short ('S') or Tall ('T')\n 100.0 Weather station elevation (z) (m)\n" +
			" 50.80 Weather station latitude (decimal degrees)\n 10.0 Wind speed measurement height (m)\n\n" +
			"Year-DOY   Srad   Tmax   Tmin   Vapr   Tdew  RHmax  RHmin  Wndsp   Rain  ETref   MorP\n2023-187  22.07  21.50  12.30 NaN NaN 84 63 2.778 0.00 4.7 M"},
		"a height in the heading": {brussels(), "date,Maximum Temperature (Celsius),Minimum Temperature (Celsius),ea,Sr (lang),Wind speed at 10 m (km/h)\n2023-07-06,21.5,12.3,1.409,527.5,10"},
		"a vapour pressure of 0":  {brussels(), "date,tmax,tmin,ea,rh_max,rh_min,rs,Uz (mph)\n2023-07-06,21.5,12.3,0,84,63,22.07,4.648"},
		"codes for no value":      {brussels(), "date,tmax,tmin,ea,Tdew (F),rh_max,rh_min,rs,sun (%),u2\n2023-07-06,21.5,12.3,999,99999,84,63,-99.9,57.4,2.078"},
		"ETo alone, in inches":    {nil, "date,ETo (in)\n2023-07-06,0.1528"},
		"ETo alone, by month":     {nil, "Mes;ET0 (mm)\nJulio;120,3\nTotal;120,3"},
		"ETo beside temperatures": {nil, "date,tmax_c,tmin_c,eto_mm\n2023-07-06,21.5,12.3,3.88"},
		"one of two stations":     {&qanatv1.Climate{Station: "b"}, "Stn Id,Stn Name,Date,ETo (mm)\n1,A,7/6/2023,9\n2,B,7/6/2023,3.88"},
	} {
		if c.climate == nil {
			c.climate = &qanatv1.Climate{}
		}
		record, err := read(c.climate, c.text)
		if err != nil || len(record.Rows) != 1 || math.Abs(record.Rows[0].ETo-3.88) > 0.005 || record.Rows[0].Estimated != nil {
			t.Errorf("%s: got %+v, %v", name, record, err)
		}
	}
}

func TestFAOFilesReadAsTheirTables(t *testing.T) {
	var plain, pen, pem, printed strings.Builder
	for month := range 12 {
		high := 20 + 2*max(month-6, 6-month)
		fmt.Fprintf(&plain, "%d,%d,%d,50,200,7\n", month+1, high, high-12)
		fmt.Fprintf(&pen, "%10d%10d%10d%10d%10d%10d%10d\r\n", high, high-12, 50, 200, 7, -999, 5)
		fmt.Fprintf(&pem, "%6d%6d%7d%7d%7d%6.1f%9d\r\n", high-12, high, 50, 200, 7, -99.9, 5)
		fmt.Fprintf(&printed, "%d  %d  %d  50  200  7  -  5\n", month+1, high-12, high)
	}
	want, err := read(site(-33, 300, 2, 0), "month,tmax_c,tmin_c,rh_mean_pct,wind_km_per_day,sunshine_h\n"+plain.String())
	if err != nil {
		t.Fatal(err)
	}
	export := "Altitude: 300 m.  Latitude: 33.00 °S  Longitude: 10.00 °E\nMonth  Min Temp  Max Temp  Humidity  Wind  Sun  Rad  ETo\n  °C  °C  %  km/day  hours  MJ/m²/day  mm/day\n" +
		printed.String() + "Average  1  2  50  200  7  9  5\n"
	for _, text := range []string{
		`"Location 1","SOMEWHERE",300,33.00,"S.L.",10.00," 01"` + "\r\n" + pen.String(),
		"CROPWAT 8.0 Climate data\r\n 0   3\r\n\r\nSomewhere\r\n 300.00\r\n  -33.00   10.00\r\n" + pem.String(),
		export, strings.ReplaceAll(export, "  ", "\t"),
	} {
		got, err := read(&qanatv1.Climate{}, text)
		if err != nil || !slices.EqualFunc(got.Rows, want.Rows, func(a, b Row) bool { return a.ETo == b.ETo && a.Date == b.Date }) {
			t.Errorf("%.40q: got %+v, %v", text, got, err)
		}
	}
}

func TestMeasurementsAreUsed(t *testing.T) {
	for text, want := range map[string]float64{
		"Date,tmax_c,tmin_c,Avg Sol Rad (W/m²),Avg Rel Hum (%),Avg Wind Speed (m/s)\n2023-07-13,40,24,347,20,4.0\n2023-07-14,41,25,347,18,4.4":    11.87,
		"date,tmax_c,tmin_c,vapour_pressure_kpa,rh_mean_pct,wind_mps,solar_mj_per_m2\n2023-07-13,30,20,0,70,3.0,22\n2023-07-14,31,21,0,70,3.4,22": 5.29,
	} {
		record, err := read(site(33, 300, 2, 0), text)
		if err != nil || math.Abs((record.Rows[0].ETo+record.Rows[1].ETo)/2-want) > 0.005 {
			t.Errorf("%.40q: got %+v, %v; want a mean of %v", text, record, err, want)
		}
	}
}

func TestUnknownHeadingsAreNamedOrWaived(t *testing.T) {
	const text = "Tag;TX;TN;ea;rs;FF 10m;Rain\n2023-07-06;70,7;12,3;1,409;22,07;10;0"
	named := []table.Naming{{Name: "date", Heading: "Tag"}, {Name: "tmax_f", Heading: "TX"}, {Name: "tmin_c", Heading: "TN"}}
	for wind, want := range map[table.Naming]string{
		{Name: "rs", Heading: "rs"}:                `wind would be estimated, but may be in a column that is not understood, among ["FF 10m"]`,
		{Name: "wind_km_per_h", Heading: "FF 10m"}: "3.88 []",
		{Name: "wind_mps"}:                         "[wind]",
	} {
		c := brussels()
		c.Weather = "w.csv"
		record, err := Read(c, kind.Files{{Name: c.Weather, Content: []byte(text), Namings: append(named[:3:3], wind)}}, formats.Place{})
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprintf("%.2f %v", record.Rows[0].ETo, record.Rows[0].Estimated)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%v: got %s, want %s", wind, got, want)
		}
	}
}

// A bad row must count exactly as if it were not there.
func TestMissingAndImpossibleRowsAreGaps(t *testing.T) {
	days := func(middle string) string {
		return "date,tmax_c,tmin_c,rh_mean_pct\n2023-07-01,30,15,40\n" + middle + "\n2023-07-03,32,16,45"
	}
	lenient := site(30, 0, 2, 0)
	lenient.AllowGaps = true
	want, err := read(lenient, days(""))
	if err != nil {
		t.Fatal(err)
	}
	for _, values := range []string{",,", "NaN,NA,n/a", "-999,15,40", "999,999,999", "M,M,M", "#N/A,15,40", "0,0,0", "-99.9,15,40", "85,15,40", "30,-80,40", "15,30,40"} {
		text := days("2023-07-02," + values)
		got, err := read(lenient, text)
		if err != nil || got.Gaps != 1 || !slices.EqualFunc(got.Rows, want.Rows, func(a, b Row) bool { return a.ETo == b.ETo }) {
			t.Errorf("%s: got %+v, %v", values, got, err)
		}
		if _, err := read(site(30, 0, 2, 0), text); err == nil || !strings.Contains(err.Error(), "allow_gaps") {
			t.Errorf("%s, without allow_gaps: got %v", values, err)
		}
	}
	if got, err := read(lenient, days("2023-06-31,30,15,40")); err != nil || len(got.Rows) != 2 {
		t.Errorf("a day that June lacks: got %+v, %v", got, err)
	}
	if _, err := read(lenient, "date,tmax_c,tmin_c\n2023-07-01,56,40\n2023-07-02,60,41\n2023-07-03,62,42"); err == nil {
		t.Error("allow_gaps hides a wrong unit")
	}
}
