using Apache.Arrow;
using Orleans.Partitions.Formats.Ipc;
using Orleans.Partitions.Formats.Parquet;
using Orleans.Partitions.Formats.Sinks;
using Orleans.Partitions.Formats.Text.Writing;

namespace Orleans.Partitions.Formats.Outputs;

internal static class RowWriters
{
    public const long RowGroupBytes = 64 << 20;

    public static IRowWriter Create(Stream stream, Schema schema, OutputOptions options, long rowGroupBytes = RowGroupBytes) => options.Format switch
    {
        FileFormat.Parquet => new ParquetRowWriter(stream, schema, options.Compression, rowGroupBytes),
        FileFormat.Arrow => new ArrowRowWriter(stream, schema),
        var text => TextWriters.Create(stream, schema, text ?? FileFormat.Csv, options),
    };
}
