using Apache.Arrow;
using Orleans.Partitions.Formats.Ipc;
using Orleans.Partitions.Formats.Parquet;
using Orleans.Partitions.Formats.Sinks;
using Orleans.Partitions.Formats.Text.Writing;

namespace Orleans.Partitions.Formats.Outputs;

internal static class RowWriters
{
    public const long RowGroupBytes = 32 << 20;

    /// <summary>With no bytes to a row group, each batch adds to a file what it would add to an empty one, or very nearly.</summary>
    public static IRowWriter Create(
        Stream stream,
        Schema schema,
        OutputOptions options,
        long rowGroupBytes = RowGroupBytes
    ) =>
        options.Format switch
        {
            FileFormat.Parquet => new ParquetRowWriter(
                new ParquetEncoder(stream.Write, schema, options.Compression)
                {
                    ChoosesEncodings = rowGroupBytes > 0,
                    PlainEncodings = options.PlainEncodings,
                },
                schema,
                rowGroupBytes
            ),
            FileFormat.Arrow => new ArrowRowWriter(stream, schema),
            var text => TextWriters.Create(stream, schema, text ?? FileFormat.Csv, options),
        };
}
