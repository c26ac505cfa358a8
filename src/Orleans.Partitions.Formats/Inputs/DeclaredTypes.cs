using Apache.Arrow;
using Apache.Arrow.Types;
using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Formats.Inputs;

/// <summary>Reads <c>name:type</c> pairs, with types spelt as <see cref="DeltaTypes.DeltaName"/> writes them.</summary>
internal static class DeclaredTypes
{
    private const string Primitives =
        "boolean, byte, short, integer, long, float, double, decimal(P,S), string, binary, date, timestamp and timestamp_ntz";

    public static IReadOnlyDictionary<string, IArrowType> Parse(string? text) =>
        (string.IsNullOrWhiteSpace(text) ? [] : Fields(text.Trim().TrimEnd(','), depth: 0)).ToDictionary(
            field => field.Name,
            field => field.DataType,
            Columns.NameComparer
        );

    private static List<Field> Fields(string text, int depth)
    {
        var fields = new List<Field>();
        var names = new HashSet<string>(Columns.NameComparer);
        for (var start = 0; start < text.Length; )
        {
            var (field, end) = Pair(text, start, depth);
            fields.Add(
                names.Add(field.Name)
                    ? field
                    : throw new InvalidOptionException($"--schema names '{field.Name}' twice. Give it one type.")
            );
            start = end + 1;
        }

        return fields;
    }

    // A name may hold colons, so the type starts after the last one that is not inside it.
    private static (Field Field, int End) Pair(string text, int start, int depth)
    {
        var colon = text.IndexOf(':', start);
        var end = colon < 0 ? text.Length : EndOfType(text, colon + 1);
        while (
            colon >= 0
            && text.IndexOf(':', colon + 1, end - colon - 1) is >= 0 and var next
            && !text.AsSpan(colon, next - colon).Contains('<')
        )
        {
            colon = next;
        }

        var name = colon < 0 ? "" : text[start..colon].Trim();
        name = name is ['"', .., '"'] && Lists.Split(name) is [var unquoted] ? unquoted : name;
        return name.Length == 0
            ? throw new InvalidOptionException(
                $"'{text[start..end]}' in --schema is not a name and a type. Write pairs such as id:long,zip:string."
            )
            : (DeltaTypes.Field(name, Type(text[(colon + 1)..end].Trim(), depth)), end);
    }

    // The position of the first comma outside brackets, or the end.
    private static int EndOfType(string text, int start)
    {
        var (at, open) = (start, 0);
        for (; at < text.Length && (open > 0 || text[at] != ','); at++)
        {
            open += text[at] switch
            {
                '(' or '<' => 1,
                ')' or '>' => -1,
                _ => 0,
            };
        }

        return at;
    }

    private static IArrowType Type(string text, int depth)
    {
        if (depth > Limits.Nesting)
        {
            throw new InvalidOptionException(
                $"A type in --schema is nested more than {Limits.Nesting} deep, which is the limit."
            );
        }

        var (kind, inner) = text.Split('<', 2) is [var outer, [.. var within, '>']]
            ? (outer.Trim().ToLowerInvariant(), within.Trim())
            : ("", "");
        return kind switch
        {
            "array" => DeltaTypes.List(Type(inner, depth + 1)),
            "map" when EndOfType(inner, 0) is var comma && comma < inner.Length => DeltaTypes.Map(
                Type(inner[..comma].Trim(), depth + 1),
                Type(inner[(comma + 1)..].Trim(), depth + 1)
            ),
            "struct" when inner.Length > 0 => new StructType(Fields(inner, depth + 1)),
            _ => DeltaTypes.ParsePrimitive(text)
                ?? throw new InvalidOptionException(
                    $"'{text}' in --schema is not a type. The types are {Primitives}, and array<T>, map<K,V> and struct<name:T> of those."
                ),
        };
    }
}
