using Apache.Arrow;
using Orleans.Partitions.Formats.Ipc;
using Orleans.Partitions.Formats.Parquet;
using Orleans.Partitions.Formats.Text.Writing;

namespace Orleans.Partitions.Formats.Outputs;

/// <summary>Picks the writer for a format.</summary>
internal static class RowWriters
{
    public const long RowGroupBytes = 32 << 20;

    /// <param name="stream">Where to write. It is left open.</param>
    /// <param name="schema">The columns.</param>
    /// <param name="options">The format and its settings.</param>
    /// <param name="rowGroupBytes">
    /// The size in memory of a Parquet row group. With 0, each batch is a row group whose size in the file hardly
    /// depends on the batches before it, so it can be measured in advance.
    /// </param>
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
