using Apache.Arrow;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Execution.Filters;

/// <summary>The parameters of one query. It remembers which of them the query's filters have used.</summary>
internal sealed class FilterParameters
{
    private readonly Dictionary<string, FilterParameter> _byName = new(StringComparer.OrdinalIgnoreCase);
    private readonly HashSet<FilterParameter> _used = [];

    /// <param name="values">The values by name, in any case and with or without the <c>@</c>.</param>
    public FilterParameters(IReadOnlyDictionary<string, object?>? values)
    {
        foreach (var (key, value) in values ?? Enumerable.Empty<KeyValuePair<string, object?>>())
        {
            var name = WithoutPrefix(key);
            if (name.Length == 0 || !name.All(FilterLexer.IsWordPart))
            {
                throw new InvalidOptionException(
                    $"'{key}' cannot be the name of a parameter. Use letters, digits and underscores."
                );
            }

            if (!_byName.TryAdd(name, new FilterParameter(name, value)))
            {
                throw new InvalidOptionException($"The parameter @{name} is given twice. Give it once.");
            }
        }
    }

    /// <summary>A parameter's name without the <c>@</c> that may come before it.</summary>
    public static string WithoutPrefix(string name) => name.StartsWith('@') ? name[1..] : name;

    /// <summary>
    /// The filter with each parameter replaced by its value, as a correctly quoted literal. Silos are sent this text,
    /// so they need to know nothing of parameters.
    /// </summary>
    public string? Substitute(string? filter, Schema schema) =>
        filter is null || _byName.Count == 0 ? filter : FilterParser.Substitute(filter, schema, this);

    /// <summary>The parameter that a filter refers to, which now counts as used.</summary>
    public FilterParameter Use(string name)
    {
        if (!_byName.TryGetValue(name, out var parameter))
        {
            var closest = Spelling.Closest(name, _byName.Keys);
            var suggestion = closest is null ? "" : $" Did you mean @{closest}?";
            throw new InvalidOptionException(
                $"The filter uses the parameter @{name}, which has no value. "
                    + $"Give it with --param {name}=VALUE, or in the options' Parameters.{suggestion}"
            );
        }

        _used.Add(parameter);
        return parameter;
    }

    /// <summary>Refuses a parameter that no filter used, since the caller expects it to narrow the result.</summary>
    public void RequireAllUsed()
    {
        if (_byName.Values.Except(_used).FirstOrDefault() is { Name: var name })
        {
            throw new InvalidOptionException(
                $"The parameter @{name} is given, but no filter uses it. "
                    + $"Write @{name} in the filter, with no quotes around it, or leave the parameter out."
            );
        }
    }
}
