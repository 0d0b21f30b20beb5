// Names metrics and labels with the library that Prometheus's OTLP receiver uses. JSON in, JSON out.
package main

import (
	"encoding/json"
	"log"
	"os"

	"github.com/prometheus/otlptranslator"
)

var types = map[string]otlptranslator.MetricType{
	"gauge":         otlptranslator.MetricTypeGauge,
	"counter":       otlptranslator.MetricTypeMonotonicCounter,
	"updowncounter": otlptranslator.MetricTypeNonMonotonicCounter,
	"histogram":     otlptranslator.MetricTypeHistogram,
}

func main() {
	var metrics []struct{ Name, Unit, Type string }
	if err := json.NewDecoder(os.Stdin).Decode(&metrics); err != nil {
		log.Fatal(err)
	}
	metricNamer := otlptranslator.NewMetricNamer("", otlptranslator.UnderscoreEscapingWithSuffixes)
	labelNamer := otlptranslator.LabelNamer{}
	names := [][2]string{}
	for _, metric := range metrics {
		asMetric, err := metricNamer.Build(otlptranslator.Metric{Name: metric.Name, Unit: metric.Unit, Type: types[metric.Type]})
		if err != nil {
			log.Fatal(err)
		}
		asLabel, err := labelNamer.Build(metric.Name)
		if err != nil {
			log.Fatal(err)
		}
		names = append(names, [2]string{asMetric, asLabel})
	}
	if err := json.NewEncoder(os.Stdout).Encode(names); err != nil {
		log.Fatal(err)
	}
}
