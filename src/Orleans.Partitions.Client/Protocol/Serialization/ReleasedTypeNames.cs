using System.Collections.Frozen;
using System.Text.RegularExpressions;
using Orleans.Partitions.Client.Protocol.Writing;
using Orleans.Partitions.Core.Arrow.Packing;
using Orleans.Partitions.Core.Table;
using Orleans.Serialization;
using Orleans.Serialization.TypeSystem;

namespace Orleans.Partitions.Client.Protocol.Serialization;

/// <summary>
/// Keeps the wire names of types that have no alias. Orleans sends such a type under its full .NET name, so moving or
/// renaming it would cut off released clients and silos. A new type should get an <see cref="AliasAttribute"/> instead.
/// </summary>
internal sealed partial class ReleasedTypeNames(TypeResolver resolver) : ITypeConverter, ITypeNameFilter
{
    private static readonly FrozenDictionary<string, string> ReleasedByCurrent = new Dictionary<string, string>
    {
        [typeof(AttemptLostException).FullName!] = "Orleans.Partitions.Contracts.AttemptLostException",
        [typeof(DataFile).FullName!] = "Orleans.Partitions.Files.DataFile",
        [typeof(ICatalog).FullName!] = "Orleans.Partitions.Contracts.ICatalog",
        [typeof(PackedRows).FullName!] = "Orleans.Partitions.Packing.PackedRows",
        [typeof(PartitionId).FullName!] = "Orleans.Partitions.PartitionId",
        [typeof(Region).FullName!] = "Orleans.Partitions.Region",
    }.ToFrozenDictionary();

    private static readonly FrozenDictionary<string, string> CurrentByReleased = ReleasedByCurrent.ToFrozenDictionary(
        pair => pair.Value,
        pair => pair.Key
    );

    public bool TryFormat(Type type, out string formatted) =>
        TryTranslate(RuntimeTypeNameFormatter.Format(type), ReleasedByCurrent, out formatted);

    public bool TryParse(string formatted, out Type type)
    {
        type = null!;
        return TryTranslate(formatted, CurrentByReleased, out var current)
            && resolver.TryResolveType(current, out type);
    }

    public bool? IsTypeNameAllowed(string typeName, string assemblyName) =>
        CurrentByReleased.ContainsKey(typeName) ? true : null;

    // The type may be inside another, such as an array or a generic type, so every name in the text is looked up.
    private static bool TryTranslate(string text, FrozenDictionary<string, string> names, out string translated)
    {
        translated = OurNames().Replace(text, name => names.GetValueOrDefault(name.Value, name.Value));
        return translated != text;
    }

    [GeneratedRegex(@"Orleans\.Partitions\.[\w.]+")]
    private static partial Regex OurNames();
}
