using System.Text.Json;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Core.Maintenance;

/// <summary>One piece of maintenance, which is committed whole or not at all.</summary>
/// <param name="Operation">The name of its commit in the log.</param>
/// <param name="Owner">The partition whose grain runs it.</param>
/// <param name="Inputs">The files that it reads, in the order of their rows.</param>
internal sealed record Step(string Operation, PartitionId Owner, IReadOnlyList<DataFile> Inputs)
{
    public const string Drain = "DRAIN";

    /// <summary>
    /// The log's name for every step that divides: the survey of a cell that is too large, the drain of its files into
    /// the new cells, cutting a file into pieces, and the survey that replaces a provisional layout.
    /// </summary>
    public const string Split = "SPLIT";

    public const string Merge = "MERGE";
    public const string Compact = "COMPACT";

    /// <summary>About how many bytes a Parquet file takes besides its rows.</summary>
    private const int FileOverhead = 1024;

    public StepKind Kind { get; init; }

    public StepCost Cost { get; init; }

    /// <summary>How many files it is expected to write. It is used only in planning, and is not stored.</summary>
    public int Outputs { get; init; } = 1;

    /// <summary>The change of the layout that a merge commits together with its files.</summary>
    public LayoutEdit? Edit { get; init; }

    /// <summary>
    /// How many rows count as placed before its own, so that steps which run together keep round-robin even.
    /// </summary>
    public long RowsBefore { get; init; }

    /// <summary>
    /// The groups that take the rows of the cells inside them, in the order of their runs. The root alone takes every
    /// row. Any other row goes to its cell.
    /// </summary>
    public IReadOnlyList<Region> Into { get; init; } = [];

    public long Rows => Inputs.Sum(file => file.Rows);

    public long Bytes => Inputs.Sum(file => file.Bytes);

    /// <summary>The bytes that it is expected to write.</summary>
    public long Price => Bytes + (long)FileOverhead * Math.Max(0, Outputs - Math.Max(1, Inputs.Count));

    /// <summary>How many fewer files the table has afterwards. A cell that is merged away counts as one more.</summary>
    public int FilesRemoved => Inputs.Count - Outputs + (Edit is null ? 0 : Edit.Removed.Count - Edit.Added.Count);

    public static Step Parse(string text)
    {
        var json = JsonElement.Parse(text);
        return new Step(
            json.Text("operation")!,
            new PartitionId(Region.Parse(json.Text("region")), (int)json.Number("piece")!),
            json.List("inputs", ReadFile)!
        )
        {
            Kind = Enum.Parse<StepKind>(json.Text("kind")!),
            Cost = json.Text("cost") is { } cost ? Enum.Parse<StepCost>(cost) : StepCost.Free,
            Edit = json.Text("edit") is { } edit ? LayoutEdit.Parse(edit) : null,
            RowsBefore = json.Number("dealt") ?? 0,
            Into = json.List("into", region => Region.Parse(region.GetString())) ?? [],
        };
    }

    /// <summary>
    /// The step as its partition is told of it. Joining a cell's files needs no statistics, which would be most of the
    /// message.
    /// </summary>
    public Step AsOrdered() =>
        Operation == Compact && !Owner.Region.HoldsAppends
            ? this with
            {
                Inputs = [.. Inputs.Select(file => file with { Statistics = null })],
            }
            : this;

    public string ToJson() =>
        JsonFields.Object(json =>
        {
            json.Put("operation", Operation);
            json.Put("kind", Kind.ToString());
            json.Put("cost", Cost.ToString());
            json.Put("region", Owner.Region.ToString());
            json.Put("piece", Owner.Piece);
            json.Put("dealt", RowsBefore);
            json.Put("into", [.. Into.Select(region => region.ToString())]);
            json.Put("edit", Edit?.ToJson());
            json.Put("inputs", Inputs, file => WriteFile(json, file));
        });

    private static void WriteFile(Utf8JsonWriter json, DataFile file)
    {
        json.WriteStartObject();
        json.Put("path", file.Path);
        json.Put("region", file.Region.ToString());
        json.Put("rows", file.Rows);
        json.Put("bytes", file.Bytes);
        json.Put("order", file.Order);
        json.Put("hash", file.Hash);
        json.Put("footerHash", file.FooterHash);
        json.Put("statistics", file.Statistics);
        json.Put("extent", file.Extent);
        json.Put("sortedBy", file.SortedBy);
        json.Put("added", file.Added);
        if (file.Vector is { } vector)
        {
            json.Put("vectorStorage", vector.Storage);
            json.Put("vectorLocation", vector.Location);
            json.Put("vectorOffset", vector.Offset);
            json.Put("vectorBytes", vector.Bytes);
            json.Put("deadRows", vector.DeadRows);
        }

        json.WriteEndObject();
    }

    private static DataFile ReadFile(JsonElement json) =>
        new(
            json.Text("path")!,
            Region.Parse(json.Text("region")),
            json.Number("rows")!.Value,
            json.Number("bytes")!.Value
        )
        {
            Order = json.Text("order")!,
            Hash = json.Text("hash"),
            FooterHash = json.Text("footerHash"),
            Statistics = json.Text("statistics"),
            Extent = json.Text("extent"),
            SortedBy = json.Text("sortedBy"),
            Added = json.Number("added")!.Value,
            Vector = ReadVector(json),
        };

    private static DeletionVector? ReadVector(JsonElement file) =>
        file.Text("vectorStorage") is { } storage
            ? new DeletionVector(
                storage,
                file.Text("vectorLocation")!,
                (int?)file.Number("vectorOffset"),
                (int)file.Number("vectorBytes")!.Value,
                file.Number("deadRows")!.Value
            )
            : null;
}
