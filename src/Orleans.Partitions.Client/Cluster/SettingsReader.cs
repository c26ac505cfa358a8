using System.Globalization;
using Microsoft.Extensions.Configuration;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Client.Cluster;

/// <summary>
/// Reads settings and gathers their faults, so that one failed start shows them all. No fault quotes a secret.
/// </summary>
internal sealed class SettingsReader(IConfiguration configuration)
{
    public const string Section = "Partitions";
    public const string ConnectionStringKey = "ConnectionStrings:Storage";

    private readonly List<string> _faults = [];
    private readonly HashSet<string> _asked = new(StringComparer.OrdinalIgnoreCase);

    public string? ConnectionString => Trimmed(configuration[ConnectionStringKey]);

    /// <summary>A setting of the section. An empty one counts as not given.</summary>
    public string? Text(string name)
    {
        _asked.Add(name);
        return Trimmed(configuration[$"{Section}:{name}"]);
    }

    /// <summary>A list, given as an array or, as in an environment variable, as one text with commas.</summary>
    public List<string> List(string name)
    {
        if (Text(name) is { } joined)
        {
            return [.. joined.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)];
        }

        var items = configuration.GetSection($"{Section}:{name}").GetChildren();
        return [.. items.Select(item => Trimmed(item.Value)).OfType<string>()];
    }

    public int Number(string name, int fallback, int least, int most) =>
        Parse(name, fallback, text =>
            int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var number)
            && number >= least
            && number <= most
                ? number
                : throw new FormatException($"Give a whole number from {least} to {most}.")
        );

    public bool Flag(string name) =>
        Parse(name, false, text =>
            bool.TryParse(text, out var flag) ? flag : throw new FormatException("Give true or false.")
        );

    /// <summary>A setting, or the fallback if it is absent or faulty. Not for secrets: a fault quotes it.</summary>
    public T Parse<T>(string name, T fallback, Func<string, T> parse)
    {
        var text = Text(name);
        try
        {
            return text is null ? fallback : parse(text);
        }
        catch (Exception error) when (error is FormatException or InvalidOptionException)
        {
            Fault($"{Section}:{name} cannot be '{text}'. {error.Message}");
            return fallback;
        }
    }

    public void Fault(string sentence) => _faults.Add(sentence);

    /// <summary>Reports each setting that was never read. A misspelt one would otherwise silently do nothing.</summary>
    public void RefuseUnknown()
    {
        foreach (var (name, value) in configuration.GetSection(Section).AsEnumerable(makePathsRelative: true))
        {
            // The items of an array are named under it, as in Gateways:0.
            var isKnown = _asked.Contains(name) || _asked.Contains(ConfigurationPath.GetParentPath(name) ?? "");
            if (value is not null && !isKnown)
            {
                var hint = Spelling.Closest(name, _asked) is { } closest ? $" Did you mean {Section}:{closest}?" : "";
                Fault($"There is no setting {Section}:{name}.{hint}");
            }
        }
    }

    public void ThrowIfFaulty()
    {
        if (_faults.Count > 0)
        {
            throw new InvalidOptionException(string.Join('\n', _faults.Distinct()));
        }
    }

    private static string? Trimmed(string? text) => string.IsNullOrWhiteSpace(text) ? null : text.Trim();
}
