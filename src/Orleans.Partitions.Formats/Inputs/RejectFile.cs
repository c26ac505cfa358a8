using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Text;
using Orleans.Partitions.Formats.Options;
using Orleans.Partitions.Formats.Sources;

namespace Orleans.Partitions.Formats.Inputs;

/// <summary>The file of <c>--reject-to</c>, which lists the rows that were left out of a load.</summary>
internal static class RejectFile
{
    private static readonly Schema Layout = new(
        [
            DeltaTypes.Field("file", StringType.Default),
            DeltaTypes.Field("line", Int64Type.Default),
            DeltaTypes.Field("reason", StringType.Default),
            DeltaTypes.Field("row", StringType.Default),
        ],
        metadata: null
    );

    /// <summary>Refuses a path that cannot be a file, or whose writing would destroy an input.</summary>
    public static void RequireUsable(string? path, IEnumerable<string> inputs)
    {
        if (path is null)
        {
            return;
        }

        var isNoFile = path.Length == 0 || Directory.Exists(path);
        if (isNoFile || inputs.Select(Path.GetFullPath).Contains(Path.GetFullPath(path)))
        {
            throw new InvalidOptionException(
                $"--reject-to '{path}' is a folder or one of the input files. Name a file outside the input."
            );
        }
    }

    /// <summary>
    /// Writes the file even when it lists nothing, so that an earlier run's rows are not taken for this one's.
    /// </summary>
    public static async Task WriteAsync(InputContext context, CancellationToken cancellationToken)
    {
        if (context is not { Rejects: { } rejects, Options.RejectTo: { } path })
        {
            return;
        }

        var format = FileFormats.OfPath(path).Format is { } named and not FileFormat.Text ? named : FileFormat.Csv;
        var options = new OutputOptions { Format = format, Spreadsheet = format is FileFormat.Csv or FileFormat.Tsv };
        var rows = RowSource.From(Layout, Batches(rejects.Read()));
        await OutputFiles.WriteAsync(rows, path, options, cancellationToken).ConfigureAwait(false);
        context.Notice(
            rejects.Count == 0
                ? "No rows were rejected."
                : $"Rejected {Units.Count(rejects.Count, "row")}: see {path} for the reasons."
        );
    }

    private static IEnumerable<RecordBatch> Batches(IEnumerable<RejectedRow> rejected)
    {
        // A batch has few rows, since a row may be rejected for being huge.
        const int Rows = 16;
        foreach (var rows in rejected.Chunk(Rows))
        {
            StringArray Strings(Func<RejectedRow, string> text) =>
                new StringArray.Builder().AppendRange(rows.Select(text)).Build();
            using var batch = new RecordBatch(
                Layout,
                [
                    Strings(row => row.File),
                    new Int64Array.Builder().AppendRange(rows.Select(row => row.Line)).Build(),
                    Strings(row => row.Reason),
                    Strings(row => row.Row),
                ],
                rows.Length
            );
            yield return batch;
        }
    }
}
