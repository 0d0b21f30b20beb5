// A parcel in the SDK's form, built directly: its instruments cap series and cannot carry our times.
import { type HrTime, ValueType } from '@opentelemetry/api';
import { resourceFromAttributes } from '@opentelemetry/resources';
import {
  AggregationTemporality,
  type DataPoint,
  DataPointType,
  type MetricData,
  type ResourceMetrics,
} from '@opentelemetry/sdk-metrics';
import type { Metric } from '../../model/metric.js';
import { VERSION } from '../../support/package.js';
import type { Parcel } from '../sender.js';

const SCOPE = { name: 'jvmtap', version: VERSION };
/** Java's Long.MAX_VALUE rounds up to this, which would wrap to a negative int64. */
const INT64_LIMIT = 2 ** 63;
const LARGEST_INT64_DOUBLE = INT64_LIMIT - 1024;

export function toResourceMetrics(parcel: Parcel): ResourceMetrics {
  return {
    resource: resourceFromAttributes(parcel.resource),
    scopeMetrics: [{ scope: SCOPE, metrics: parcel.metrics.map((metric) => toMetricData(metric, parcel)) }],
  };
}

function toMetricData(metric: Metric, parcel: Parcel): MetricData {
  const { name, description, unit, type, valueType, bounds = [] } = metric.descriptor;
  const isInt =
    valueType === 'int' &&
    metric.values.every((value) => Number.isInteger(value) && Math.abs(value) <= INT64_LIMIT);
  const isDelta = parcel.temporality === 'delta' && (type === 'counter' || type === 'histogram');
  const common = {
    descriptor: { name, description, unit, valueType: isInt ? ValueType.INT : ValueType.DOUBLE },
    aggregationTemporality: isDelta ? AggregationTemporality.DELTA : AggregationTemporality.CUMULATIVE,
  };

  if (type === 'histogram') {
    const dataPoints = toDataPoints(metric, parcel, (count, index) => {
      const { counts, sum, min, max } = metric.histograms![index]!;
      const known = (extreme: number): number | undefined =>
        count > 0 && Number.isFinite(extreme) ? extreme : undefined;
      const buckets = { boundaries: [...bounds], counts: [...counts] };
      return { count, sum, min: known(min), max: known(max), buckets };
    });
    return { ...common, dataPointType: DataPointType.HISTOGRAM, dataPoints };
  }
  const dataPoints = toDataPoints(metric, parcel, (value) =>
    isInt ? Math.min(value, LARGEST_INT64_DOUBLE) : value,
  );
  return type === 'gauge'
    ? { ...common, dataPointType: DataPointType.GAUGE, dataPoints }
    : { ...common, dataPointType: DataPointType.SUM, isMonotonic: type === 'counter', dataPoints };
}

function toDataPoints<T>(
  metric: Metric,
  parcel: Parcel,
  valueOf: (value: number, index: number) => T,
): DataPoint<T>[] {
  const endTime = toHrTime(parcel.endMillis);
  let [lastStartMillis, startTime] = [parcel.endMillis, endTime];
  return metric.values.map((value, index) => {
    // A target's clock may run ahead of ours, and receivers refuse a start after the end.
    const startMillis = Math.min(metric.startMillis?.[index] ?? parcel.startMillis, parcel.endMillis);
    if (startMillis !== lastStartMillis) [lastStartMillis, startTime] = [startMillis, toHrTime(startMillis)];
    return { startTime, endTime, attributes: metric.attributes[index]!, value: valueOf(value, index) };
  });
}

function toHrTime(millis: number): HrTime {
  const sinceEpoch = Math.max(0, millis);
  return [Math.floor(sinceEpoch / 1000), Math.floor((sinceEpoch % 1000) * 1e6)];
}
