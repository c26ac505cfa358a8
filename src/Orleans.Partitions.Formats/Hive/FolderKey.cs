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
    // Some writers name the folder of null this way. In a string column it is read as the text "NULL".
    private const string NullWord = "NULL";

    private static readonly IArrowType[] Inferable =
    [
        Int64Type.Default,
        DoubleType.Default,
        BooleanType.Default,
        Date32Type.Default,
        DeltaTypes.Timestamp,
    ];

    /// <summary>The key columns that the folders of some files spell out, outermost first.</summary>
    /// <param name="files">For each file, the root of its tree and the names of the folders below that.</param>
    public static IReadOnlyList<FolderKey> Of(IReadOnlyList<(string Root, IReadOnlyList<string> Folders)> files)
    {
        var keys = new OrderedDictionary<string, string?[]>(Columns.NameComparer);
        foreach (var (index, file) in files.Index())
        {
            foreach (var (column, text) in file.Folders.Select(HiveNames.Parse).OfType<(string, string?)>())
            {
                if (!keys.TryGetValue(column, out var texts))
                {
                    keys[column] = texts = new string?[files.Count];
                }

                texts[index] = text;
            }
        }

        var recorded = files
            .Where(file => file.Folders.Count > 0)
            .Select(file => file.Root)
            .Distinct()
            .Select(RecordedKeys)
            .ToList();
        return [.. keys.Select(key => new FolderKey(key.Key, key.Value, AgreedType(recorded, key.Key)))];
    }

    /// <summary>
    /// The first type in which every value is spelt exactly as its folder has it, so that <c>007</c> stays text.
    /// </summary>
    public IArrowType InferType()
    {
        var texts = Texts.OfType<string>().Where(text => text != NullWord).Distinct().ToList();
        return Inferable.FirstOrDefault(SpellsAll) ?? StringType.Default;

        bool SpellsAll(IArrowType type) => texts.Count > 0 && texts.All(text => RoundTrips(text, type));
    }

    /// <summary>Each file's value, as a column of one row.</summary>
    public IArrowArray[] Parse(IArrowType type, Func<int, string> fileName)
    {
        var isText = type is StringType or BinaryType;
        var texts = new StringArray.Builder();
        texts.AppendRange(Texts.Select(text => !isText && text is NullWord or "" ? null! : text!));

        var context = new CastContext(Name, (file, reason) =>
            throw new InvalidInputException($"{fileName(file)}, folder key '{Name}': {reason}")
        );
        using var strings = texts.Build();
        var values = ArrowArrayFactory.BuildArray(
            Cast.To(DeltaTypes.Field(Name, StringType.Default), strings.Data, type, context)
        );
        return [.. Enumerable.Range(0, Texts.Count).Select(file => Take.Array(values, [file]))];
    }

    private static bool RoundTrips(string text, IArrowType type) =>
        ScalarText.TryParse(text, type) is { } value && HiveNames.Text(value, 0) == text;

    /// <summary>The type of a key if every tree has recorded the same one, and otherwise null.</summary>
    private static IArrowType? AgreedType(List<Schema?> recorded, string name)
    {
        var types = recorded.Select(TypeIn).DistinctBy(type => type?.DeltaName()).ToList();
        return types.Count == 1 ? types[0] : null;

        IArrowType? TypeIn(Schema? keys) => keys?.Find(name) is >= 0 and var index ? keys[index].DataType : null;
    }

    // Our exports put the schema of the keys in the success file. Other writers leave it empty or put other things in
    // it.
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
