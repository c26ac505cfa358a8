using System.IO.Compression;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Formats.Options;
using Orleans.Partitions.Formats.Outputs;

namespace Orleans.Partitions;

/// <summary>Writes rows to one file or stream.</summary>
public static class OutputFiles
{
    /// <summary>
    /// Writes the rows to a stream, which is flushed and left open. If that fails or is cancelled, the stream is ended
    /// with a line that makes it invalid in its format, so that no one takes the rows so far for all of them.
    /// </summary>
    /// <returns>The number of rows.</returns>
    public static async Task<long> WriteAsync(
        RowSource rows,
        Stream stream,
        OutputOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(rows);
        ArgumentNullException.ThrowIfNull(stream);
        options ??= new OutputOptions();
        try
        {
            using var midLine = !stream.CanSeek && ShowsCutRow(options, rows) ? new MidLineStream(stream) : null;
            var count = await WriteRowsAsync(rows, midLine ?? stream, options, cancellationToken).ConfigureAwait(false);
            midLine?.Flush();
            await stream.FlushAsync(cancellationToken).ConfigureAwait(false);
            return count;
        }
        catch
        {
            FailureMark.TryWrite(stream);
            throw;
        }
    }

    /// <summary>
    /// Writes the rows to a file, which appears or is replaced only once it is whole. A name that ends in <c>.gz</c> or
    /// <c>.zst</c> is compressed with gzip or zstd.
    /// </summary>
    /// <returns>The number of rows.</returns>
    public static async Task<long> WriteAsync(
        RowSource rows,
        string path,
        OutputOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(rows);
        ArgumentNullException.ThrowIfNull(path);
        var (named, compression) = FileFormats.OfPath(path);
        var format = options?.Format
            ?? named
            ?? throw new InvalidOptionException(
                $"The name '{path}' does not tell a format. End it in one of {FileFormats.Names}, or pass --format."
            );
        options = (options ?? new OutputOptions()) with { Format = format };
        try
        {
            return await WriteWholeAsync(rows, path, compression, options, cancellationToken).ConfigureAwait(false);
        }
        catch (SchemaWidenedException)
        {
            // A late row of a text input needed a wider type. The source knows its types now, so start again.
            return await WriteWholeAsync(rows, path, compression, options, cancellationToken).ConfigureAwait(false);
        }
    }

    /// <summary>Whether the format has no ending of its own, but a row that is cut short is invalid in it.</summary>
    private static bool ShowsCutRow(OutputOptions options, RowSource rows) =>
        options.Format switch
        {
            FileFormat.JsonLines => true,
            null or FileFormat.Csv or FileFormat.Tsv => rows.Schema.FieldsList.Count > 1,
            _ => false,
        };

    private static async Task<long> WriteRowsAsync(
        RowSource rows,
        Stream stream,
        OutputOptions options,
        CancellationToken cancellationToken
    )
    {
        using var writer = RowWriters.Create(stream, rows.Schema, options);
        var count = 0L;
        await foreach (var batch in rows.ReadAsync(cancellationToken).ConfigureAwait(false))
        {
            using (batch)
            {
                writer.Write(batch);
                count += batch.Length;
            }
        }

        writer.Finish();
        return count;
    }

    private static async Task<long> WriteWholeAsync(
        RowSource rows,
        string path,
        FileCompression compression,
        OutputOptions options,
        CancellationToken cancellationToken
    )
    {
        using var file = new AtomicFile(path);
        long count;
        using (var compressed = Compress(file.Stream, compression))
        {
            count = await WriteAsync(rows, compressed ?? file.Stream, options, cancellationToken).ConfigureAwait(false);
        }

        file.Publish();
        return count;
    }

    private static Stream? Compress(Stream file, FileCompression compression) =>
        compression switch
        {
            FileCompression.Gzip => new GZipStream(file, CompressionLevel.Optimal, leaveOpen: true),
            FileCompression.Zstd => new ZstdSharp.CompressionStream(file),
            _ => null,
        };
}
