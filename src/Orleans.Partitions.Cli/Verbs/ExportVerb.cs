using System.CommandLine;
using System.Globalization;
using Orleans.Partitions.Cli.Flags;
using Orleans.Partitions.Cli.Running;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Cli.Verbs;

/// <summary>The verb that writes a table out as a folder of files.</summary>
internal static class ExportVerb
{
    private static readonly Argument<string> Folder = new("FOLDER") { Description = "The folder to write." };
    private static readonly Option<string?> Format = Flag.Choice(
        "--format",
        "The files' format. The default is parquet.",
        "parquet",
        "csv",
        "tsv",
        "jsonl",
        "text"
    );
    private static readonly Option<string?> PartitionBy = Flag.Text(
        "--partition-by",
        "COLS",
        "Make Hive folders, name=value, by these columns, or by hour(COL), day(COL), month(COL) or year(COL)."
    );
    private static readonly Option<string?> BucketBy = Flag.Text(
        "--bucket-by",
        "N:COLS",
        "Divide each folder's rows into N of Spark's buckets."
    );
    private static readonly Option<string?> SortBy = Flag.Text("--sort-by", "COLS", "Sort each file by these columns.");
    private static readonly Option<string?> MaxSize = Flag.Text(
        "--max-size",
        "SIZE",
        "Start another file before one grows larger than this."
    );
    private static readonly Option<bool> Overwrite = Flag.Switch(
        "--overwrite",
        "Replace an earlier export in the folder."
    );

    public static Verb Export() =>
        new Verb("export", "Writes a table out in Spark's file layout.", Access.Read, ExportAsync)
        {
            Example = "tables/orders tables/export --format csv --partition-by country --sort-by placed",
        }.With(
            StoreFlags.Table,
            Folder,
            QueryFlags.Version,
            AsOfFlags.AsOf,
            Format,
            PartitionBy,
            TimeKeyFlags.Zone,
            BucketBy,
            SortBy,
            MaxSize,
            Overwrite,
            LayoutFlags.Compression,
            LayoutFlags.PlainEncodings,
            OutputFlags.Spreadsheet
        );

    private static async Task ExportAsync(Session session)
    {
        var line = session.Line;
        var options = new ExportOptions
        {
            Version = line.Long(QueryFlags.Version, 0),
            AsOf = line.Time(AsOfFlags.AsOf),
            Format = line.FileFormat(Format) ?? FileFormat.Parquet,
            Compression = line.Member<Codec>(LayoutFlags.Compression) ?? Codec.Snappy,
            PlainEncodings = line.GetValue(LayoutFlags.PlainEncodings),
            Spreadsheet = line.GetValue(OutputFlags.Spreadsheet),
            PartitionBy = line.List(PartitionBy) ?? [],
            Zone = line.GetValue(TimeKeyFlags.Zone),
            BucketBy = line.GetValue(BucketBy) is { } buckets ? Flag.Parse(BucketBy, buckets, ParseBucketing) : null,
            SortBy = line.List(SortBy) ?? [],
            MaxBytes = line.Size(MaxSize),
            Overwrite = line.GetValue(Overwrite),
            MemoryBytes = StoreFlags.MemoryBytes(line),
        };
        var folder = line.GetRequiredValue(Folder);
        var table = await session.TableAsync();
        var result = await table.ExportAsync(folder, options, session.Progress, session.Cancellation);
        foreach (var warning in result.Warnings)
        {
            session.Terminal.Note($"Warning: {warning}");
        }

        session.Say(
            $"Exported {Units.Count(result.Rows, "row")} to {Units.Count(result.Files, "file")}, "
                + $"{Units.Size(result.Bytes)}, in {folder}."
        );
    }

    private static Bucketing ParseBucketing(string text) =>
        text.Split(':', 2) is [var number, var columns]
        && int.TryParse(number, NumberStyles.None, CultureInfo.InvariantCulture, out var count)
            ? new(count, CommaList.Split(columns))
            : throw new InvalidOptionException($"'{text}' is not a number of buckets and their columns, such as 8:id.");
}
