// Checks a dashboard on stdin against Grafana's schema, as its Foundation SDK publishes it.
package main

import (
	"encoding/json"
	"errors"
	"io"
	"log"
	"os"

	"github.com/grafana/grafana-foundation-sdk/go/bargauge"
	"github.com/grafana/grafana-foundation-sdk/go/cog"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/geomap"
	"github.com/grafana/grafana-foundation-sdk/go/prometheus"
	"github.com/grafana/grafana-foundation-sdk/go/stat"
	"github.com/grafana/grafana-foundation-sdk/go/table"
	"github.com/grafana/grafana-foundation-sdk/go/timeseries"
)

// Only the kinds in use: the whole SDK takes a minute to compile.
func registerKinds() {
	runtime := cog.NewRuntime()
	runtime.RegisterPanelcfgVariant(bargauge.VariantConfig())
	runtime.RegisterPanelcfgVariant(geomap.VariantConfig())
	runtime.RegisterPanelcfgVariant(stat.VariantConfig())
	runtime.RegisterPanelcfgVariant(table.VariantConfig())
	runtime.RegisterPanelcfgVariant(timeseries.VariantConfig())
	runtime.RegisterDataqueryVariant(prometheus.VariantConfig())
}

// The SDK reports success as an empty list of errors, which is not nil.
func must(err error) {
	var list cog.BuildErrors
	if err != nil && !(errors.As(err, &list) && len(list) == 0) {
		log.Fatal(err)
	}
}

func main() {
	registerKinds()
	text, err := io.ReadAll(os.Stdin)
	must(err)
	must(new(dashboard.Dashboard).UnmarshalJSONStrict(text))

	var board dashboard.Dashboard
	must(json.Unmarshal(text, &board))
	must(board.Validate())

	// The strict reader passes over field configurations, and over kinds that it does not know.
	var parts struct {
		Panels []struct {
			Type        string
			FieldConfig json.RawMessage
		}
	}
	must(json.Unmarshal(text, &parts))
	for _, panel := range parts.Panels {
		if _, known := cog.ConfigForPanelcfgVariant(panel.Type); !known && panel.Type != "row" {
			log.Fatalf("unknown kind of panel %q", panel.Type)
		}
		must(new(dashboard.FieldConfigSource).UnmarshalJSONStrict(panel.FieldConfig))
	}
}
