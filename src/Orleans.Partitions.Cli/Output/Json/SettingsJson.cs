using Orleans.Partitions.Client.Tables;

namespace Orleans.Partitions.Cli.Output.Json;

/// <summary>A table's settings, each spelt as its flag takes it.</summary>
internal sealed class SettingsJson(TableSettings settings)
{
    public string? KeepVersions => settings.KeepVersions is { } keep ? SettingsRules.SpellKeepVersions(keep) : null;

    public string? Upkeep => settings.Upkeep;

    public string? Expire => settings.Expire;

    public string? DeletionVectors => settings.DeletionVectors is { } isOn ? SettingsRules.SpellSwitch(isOn) : null;
}
