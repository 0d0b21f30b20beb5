package main

import (
	"context"
	"strings"

	"go.opentelemetry.io/collector/client"
	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/consumer"
	"go.opentelemetry.io/collector/pdata/pmetric"
	"go.opentelemetry.io/collector/processor"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/peer"
)

// witness writes what the file exporter cannot see into each resource: the request's workspace header and,
// over gRPC, the name in the client's certificate.
type witness struct {
	component.StartFunc
	component.ShutdownFunc
	next consumer.Metrics
}

func newWitnessFactory() processor.Factory {
	create := func(_ context.Context, _ processor.Settings, _ component.Config, next consumer.Metrics) (processor.Metrics, error) {
		return witness{next: next}, nil
	}
	return processor.NewFactory(
		component.MustNewType("witness"),
		func() component.Config { return &struct{}{} },
		processor.WithMetrics(create, component.StabilityLevelDevelopment),
	)
}

func (witness) Capabilities() consumer.Capabilities {
	return consumer.Capabilities{MutatesData: true}
}

func (w witness) ConsumeMetrics(ctx context.Context, metrics pmetric.Metrics) error {
	for _, resource := range metrics.ResourceMetrics().All() {
		attributes := resource.Resource().Attributes()
		attributes.PutStr("witness.workspace", strings.Join(client.FromContext(ctx).Metadata.Get("workspace"), ","))
		attributes.PutStr("witness.client", clientName(ctx))
	}
	return w.next.ConsumeMetrics(ctx, metrics)
}

func clientName(ctx context.Context) string {
	if remote, ok := peer.FromContext(ctx); ok {
		if tls, ok := remote.AuthInfo.(credentials.TLSInfo); ok && len(tls.State.PeerCertificates) > 0 {
			return tls.State.PeerCertificates[0].Subject.CommonName
		}
	}
	return ""
}
