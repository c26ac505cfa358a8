using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Casting;
using Orleans.Partitions.Core.Arrow.Kernels;
using Orleans.Partitions.Core.Arrow.Keys;
using Orleans.Partitions.Core.Arrow.Schemas;

namespace Orleans.Partitions.Formats.Hive;

/// <summary>A column whose values are the names of the folders that files lie in.</summary>
/// <param name="Name">The column's name.</param>
/// <param name="Texts">Each file's value, as text.</param>
/// <param name="RecordedType">The type that the tree's writer recorded, if it did.</param>
internal sealed record FolderKey(string Name, IReadOnlyList<string?> Texts, IArrowType? RecordedType)
{
    // Some writers spell null so. It is text wherever the column is.
    private const string NullWord = "NULL";

    private static readonly IArrowType[] Inferable =
    [
        Int64Type.Default,
        DoubleType.Default,
        BooleanType.Default,
        Date32Type.Default,
        DeltaTypes.Timestamp,
    ];

    /// <summary>The keys of files that lie in the given folders, outermost first.</summary>
    /// <param name="files">For each file, the folder above its keys and the names of the folders from there down.</param>
    public static IReadOnlyList<FolderKey> Of(IReadOnlyList<(string Root, IReadOnlyList<string> Folders)> files)
    {
        var keys = new OrderedDictionary<string, string?[]>(Columns.NameComparer);
        foreach (var (index, file) in files.Index())
        {
            foreach (var (column, text) in file.Folders.Select(HiveNames.Parse).OfType<(string, string?)>())
            {
                (keys.TryGetValue(column, out var texts) ? texts : keys[column] = new string?[files.Count])[index] =
                    text;
            }
        }

        var recorded = files
            .Where(file => file.Folders.Count > 0)
            .Select(file => file.Root)
            .Distinct()
            .Select(RecordedKeys)
            .ToList();
        return [.. keys.Select(key => new FolderKey(key.Key, key.Value, Agreed(recorded, key.Key)))];
    }

    /// <summary>The first type in which every value is spelt exactly as its folder has it, so that <c>007</c> stays text.</summary>
    public IArrowType InferType()
    {
        var texts = Texts.OfType<string>().Where(text => text != NullWord).Distinct().ToList();
        return texts.Count == 0
            ? StringType.Default
            : Inferable.FirstOrDefault(type =>
                texts.All(text => Values.TryParse(text, type) is { } value && HiveNames.Text(value, 0) == text)
            ) ?? StringType.Default;
    }

    /// <summary>Each file's value, as a column of one row.</summary>
    public IArrowArray[] Parse(IArrowType type, Func<int, string> fileName)
    {
        var texts = new StringArray.Builder().AppendRange(
            Texts.Select(text => type is not (StringType or BinaryType) && text is (NullWord or "") ? null! : text!)
        );
        var context = new CastContext(Name, (file, reason) =>
            throw new InvalidInputException($"{fileName(file)}, folder key '{Name}': {reason}")
        );
        using var strings = texts.Build();
        var values = ArrowArrayFactory.BuildArray(
            Cast.To(DeltaTypes.Field(Name, StringType.Default), strings.Data, type, context)
        );
        return [.. Enumerable.Range(0, Texts.Count).Select(file => Take.Array(values, [file]))];
    }

    private static IArrowType? Agreed(List<Schema?> recorded, string name) =>
        recorded
            .Select(keys => keys?.Find(name) is >= 0 and var index ? keys[index].DataType : null)
            .DistinctBy(type => type?.DeltaName())
            .ToList()
            is [var type]
            ? type
            : null;

    // Our exports leave the keys' schema in the marker. Other writers leave it empty, or put something else there.
    private static Schema? RecordedKeys(string root)
    {
        const int LargestMarker = 1 << 20;
        try
        {
            var marker = new FileInfo(Path.Combine(root, HiveNames.SuccessFile));
            return marker is { Exists: true, Length: > 0 and < LargestMarker }
                ? SchemaJson.Parse(File.ReadAllText(marker.FullName))
                : null;
        }
        catch (Exception error) when (error is PartitionsException or IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }
}
